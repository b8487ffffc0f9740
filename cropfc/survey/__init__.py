"""Plant counts, plant weights, field-visit means, checks and simulation."""
