format_version: 1
crop: corn
crop_name: corn
plant_word: plant
counted_word: silked
events: {silking: 0.0}
lb_per_bushel: 56.0
moisture_pct: 15.5
lab_factor: 0.982
maturity_days: 60.0
survival_after_days: 6.0
density_range: [4000.0, 60000.0]
row_width_range: [12.0, 48.0]
weight_range: [20.0, 500.0]
second_opinion: corn
studied: true
synthetic: false
event: [silking]
time: day
value: grain
weight: w
cluster: plot
origin: '2025-07-15'
columns: {field: Schlag}
date_order: dmy
decimal: comma
encoding: cp1250
sheet: a
year: 2025
skip_bad_rows: false
by: [state]
group_visits: date
auxiliary: ear_length_cm
auxiliary_days: 7.0
weeks: 8
through: '2025-09-19'
dates: ['2025-09-01']
clock: days
weather_units: us
base_temp_c: 10.0
cap_temp_c: 30.0
stress_high_c: 35.0
stress_low_c: 5.0
stress_rain_mm: 0.0
stress_rain_days: 14
curve: [richards]
richards_m: 0.5
variance: [std-error, ar1]
weight_power: 1.0
interval_width: 3.0
keep_first_row: false
blend_weight: 0.5
form: standard
solver: marquardt
start: [140.0, 40.0, 0.9]
stop_rule: ss
tolerance: 0.0005
trace: false
level: 0.95
bootstrap: 500
seed: 1976
harvest_weight: 150.0
settle_pct: 3.0
harvest_ratio: 0.92
units: us
acres: 1000.0
target_margin_pct: 5.0
