"""From a survey to forecasts of grain weight, survival and yield."""
