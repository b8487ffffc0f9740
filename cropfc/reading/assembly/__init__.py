"""Step 2: the files and sheets, filtered and joined into one table."""
