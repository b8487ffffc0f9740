"""The public functions and classes. Each function reads, computes, and wraps the result."""
