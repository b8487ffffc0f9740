"""Learning from finished seasons: calibrating an anchor, and backtests."""
