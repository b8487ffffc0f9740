# Wheat in calendar days. docs/anchor.md gives the sources.
format: cropfc-anchor
format_version: 2
crop: wheat
clock: days
event: flowering
half_time: 19.6
half_time_spread: 0.22
span: 13.7
span_spread: 0.25
m: 1.0
m_spread: 0.6
fill:
  half_time: 19.6
  half_time_spread: 0.19
  span: 13.7
  span_spread: 0.2
  correlation: 0.8
  moisture_start_pct: 78
  moisture_end_pct: 37
  moisture_spread: 0.12
  kernel_mg: 36
  kernel_spread: 0.22
  temperature_c: 18.5
