"""House's method of 1976: growth curves, their fits as a table, and the worksheet."""
