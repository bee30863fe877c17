"""Rational functions, responses, Darlington equivalents, generalized S and wave systems."""
