# Sorghum in calendar days: an assumption, for a fill that ends about 40 days after flowering.
# docs/anchor.md gives the sources.
format: cropfc-anchor
format_version: 2
crop: sorghum
clock: days
event: flowering
half_time: 22
half_time_spread: 0.2
span: 15
span_spread: 0.25
m: 1.0
m_spread: 0.6
fill:
  half_time: 22
  half_time_spread: 0.18
  span: 15
  span_spread: 0.2
  correlation: 0.7
