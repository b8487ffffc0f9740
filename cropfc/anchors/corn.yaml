# The shape of corn grain fill, from the full-season fits that House (Iowa and Texas, 1976) and
# Rockwell (Iowa, 1974) printed. docs/anchor.md gives the derivation.
format: cropfc-anchor
format_version: 1
crop: corn
clock: days
event: silking
half_time: 33.6  # days from silking to half the final weight
half_time_spread: 0.10  # spreads are standard deviations of the logarithm, from season to season
span: 18.9  # days from 25% to 75% of the final weight
span_spread: 0.15
m: 0.6  # Richards shape: 1 is the logistic, and lower leaves a longer tail
m_spread: 0.5
correlation: 0.5  # between half_time and span
noise: 0.12  # relative scatter of one point, assumed until a series has points enough to show it
