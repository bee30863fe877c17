"""The page for the bench: clicks in, a view out. It has no mathematics of its own."""
