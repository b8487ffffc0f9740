"""Results as figures. matplotlib loads only when one is drawn."""
