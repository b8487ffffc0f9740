"""The HTML pages: a survey's bulletin and appendix, and a farm's page."""
