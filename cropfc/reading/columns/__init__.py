"""Step 1: the quantities that a column can hold, and how a heading names them."""
