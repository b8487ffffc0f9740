format: cropfc-anchor
format_version: 2
half_time: 30.483  # time to half the final weight
half_time_spread: 0.154  # spreads are standard deviations of the logarithm, for a new season
span: 20.198  # time from 25% to 75% of the final weight
span_spread: 0.212
m: 0.544  # Richards shape: 1 is the logistic, and lower leaves a longer tail
m_spread: 0.638
correlation: 0.299  # between half_time and span
noise: 0.12  # relative scatter of one point
clock: days
crop: corn
event: silking
seasons:
  - {"name": "2023", "half_time": 32.949, "span": 17.67, "checksum": "sha256:4468f61534a4fda6"}
  - {"name": "2024", "half_time": 28.968, "span": 22.85, "checksum": "sha256:b133f0da90d7a7e0"}
  - {"name": "2025", "half_time": 29.895, "span": 19.68, "checksum": "sha256:a668cf41828574e2"}
fill:  # for `cropfc forecast`; the entries above are for `fit --anchor`
  half_time: 30.11  # time to half the weight at harvest
  half_time_spread: 0.09234
  span: 19.87  # time from 25% to 75% of it
  span_spread: 0.1046
  correlation: 0.01331
  start: 0.164  # how gradually fill starts: 0.03 is abrupt, 0.7 logistic
  start_spread: 0.5666
  ending: 0.1514  # and how gradually it ends
  ending_spread: 0.7479
  stretch_chance: 0.03335  # of a season much slower or faster all through
  noise: 0.08371  # relative scatter of one point
  harvest_factor: 0.985  # the weight at harvest over that of ripe samples
  harvest_spread: 0.03247
  moisture_start_pct: 85.18  # moisture as fill starts, and as it ends
  moisture_end_pct: 34.71
  moisture_spread: 0.07663  # the error of that line, from season to season
  kernel_mg: 305.0  # the dry weight of a ripe kernel
  kernel_spread: 0.17
  temperature_c: 21.5  # the usual mean while grain fills
