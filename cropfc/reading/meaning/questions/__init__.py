"""What to ask the user: a link that is missing, two paths that disagree, a column unexplained."""
