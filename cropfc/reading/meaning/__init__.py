"""What each column means, and the chain of ratios that makes a yield of them."""
