"""Errors, argument checks, units and safe writing: what every layer shares."""
