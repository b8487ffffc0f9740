"""Other programs' layouts. Each module makes an ordinary table of one."""
