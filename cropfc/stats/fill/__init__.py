"""The forecast's model: many possible shapes of grain fill, each weighed by how well it fits.

shapes.py draws the shapes. age_means.py reduces the samples to a dozen means by age. evidence.py
scores each shape against them. posterior.py puts those together, and mixture.py gives quantiles.
"""
