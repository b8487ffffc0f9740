# A crop of your own, for --crop. Only the first three settings are required. The figures are an
# illustration for oats: check them against your trade's conventions.
format_version: 1
lb_per_bushel: 32
moisture_pct: 14
maturity_days: 35        # from time zero
crop_name: oats
plant_word: stalk
counted_word: headed
events: {flowering: 0}   # the plants file then has flowering_date
survival_after_days: 6   # a younger stalk without grain is too young to judge
# second_opinion: oats-anchor.yaml  # from `cropfc calibrate`
