"""Step 4: what is possible but unlikely, and what may have been misread."""
