"""From a survey to growth, survival, yield and the worksheet."""
