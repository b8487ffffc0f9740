# The 1976 method exactly as House printed it. Use it with --config.
format_version: 1
crop: corn
curve: logistic
weight_power: 2      # her equation 3 multiplies both sides by the weight; our default is 1
variance: std-error  # her recommendation until a blend had been worked out
interval_width: 2    # days in each step of the standard-error adjustment
group_visits: date
corrections: false   # she made none for lost fields, storms or the stopping rule
survival_after_days: 6
maturity_days: 60
moisture_pct: 15.5
lab_factor: 0.982
# harvest_ratio: 0.92  # her report gives none; use your own records of harvest loss
