"""Results as text, CSV, JSON, plots and a page."""
