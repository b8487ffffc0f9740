"""`forecast`: one yield by one method all season, from the model in stats/fill/."""
