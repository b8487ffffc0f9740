# Rockwell's three models, in his parameters. Add his calendar cutoffs with `cutoffs --dates`.
format_version: 1
group_visits: time              # means over a field's plants of equal age
weight_power: 0                 # he did not weight fields
form: reciprocal                # 1 / (alpha + beta rho^t)
variance: [none, glejser, ar1]  # his tables 1, 2, and 3 with 4
keep_first_row: false           # he dropped the first row under ar1
# harvest_weight: 152.8         # grams a plant at harvest, for his last column
