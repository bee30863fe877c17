"""Reports, JSON, SPICE, Touchstone and pictures."""
