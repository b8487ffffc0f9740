# A survey with its own headings and European conventions. Saved as cropfc.yaml in the survey's
# folder, it is read without --config.
format_version: 1
units: metric
date_order: dmy
decimal: comma
lab_factor: 1  # the samples were oven-dried
columns:       # our name: your heading. Our name carries the unit, unless the heading has one.
  field: Schlag
  row_width_cm: Reihenabstand
  sample_date: Probedatum
  dry_weight_g: Trockenmasse
