"""Step 3: each row as a dry weight, on a stated basis, at an age, in a field."""
