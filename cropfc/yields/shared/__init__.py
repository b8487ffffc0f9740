"""What every yield rests on: cutoffs, counts, survival, harvest loss and status."""
