# Soybean in calendar days, as `cropfc calibrate` learns it from 18 field experiments.
# docs/anchor.md gives the sources.
format: cropfc-anchor
format_version: 2
crop: soybean
clock: days
event: flowering
half_time: 48
half_time_spread: 0.2
span: 14.5
span_spread: 0.25
m: 1.0
m_spread: 0.6
fill:
  half_time: 48
  half_time_spread: 0.16
  span: 14.5
  span_spread: 0.16
  correlation: 0.74
  stretch_chance: 0.02
