"""Reports, JSON, SPICE, Touchstone and pictures, from an evaluation alone."""
