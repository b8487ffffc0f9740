format: cropfc-anchor
format_version: 1
half_time: 31.64  # time to half the final weight
half_time_spread: 0.125  # spreads are standard deviations of the logarithm, for a new season
span: 19.488  # time from 25% to 75% of the final weight
span_spread: 0.19
m: 0.685  # Richards shape: 1 is the logistic, and lower leaves a longer tail
m_spread: 0.574
correlation: 0.0507  # between half_time and span
noise: 0.12  # relative scatter of one point
clock: days
crop: corn
event: silking
seasons:
  - {"name": "2020", "half_time": 28.854, "span": 23.05, "checksum": "sha256:f75d9c1b21479af2"}
  - {"name": "2021", "half_time": 30.028, "span": 21.14, "checksum": "sha256:8d29502b2fd999c6"}
  - {"name": "2022", "half_time": 31.145, "span": 20.2, "checksum": "sha256:68d2d8f1eddfecfe"}
  - {"name": "2023", "half_time": 33.22, "span": 19.96, "checksum": "sha256:cc4b0c25eafcc979"}
  - {"name": "2024", "half_time": 36.631, "span": 17.22, "checksum": "sha256:43bef105aeba6cc9"}
  - {"name": "2025", "half_time": 31.676, "span": 15.6, "checksum": "sha256:250df23461e749d5"}
