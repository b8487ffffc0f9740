"""Daily weather, and the clocks that run on it."""
