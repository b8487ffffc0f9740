# The shape of spring wheat grain fill, from the fit that Rockwell and Nealon (1976) printed for
# three North Dakota fields. One season cannot show a spread, so the spreads are assumptions, set
# wider than corn's. docs/anchor.md gives the derivation.
format: cropfc-anchor
format_version: 1
crop: wheat
clock: days
event: flowering
half_time: 14.2
half_time_spread: 0.2
span: 10.3
span_spread: 0.25
m: 1.0
m_spread: 0.6
correlation: 0.5
noise: 0.12
