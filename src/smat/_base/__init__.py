"""Errors, argument checks and units: what every layer shares."""
