# A synthetic survey from `cropfc simulate`; truth.csv has its true yield.
# The harvest ratio is only an illustration: the 1976 report gives none.
format_version: 1
synthetic: true
crop: wheat
harvest_ratio: 0.92
