"""What every layer shares: arrays, day numbers, units, and bytes in and out."""
