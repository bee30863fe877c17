"""The best ladder for a problem."""
