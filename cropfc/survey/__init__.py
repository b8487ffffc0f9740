"""What a survey is: counts, plants, visit means, clocks and simulation."""
