"""Loads, parts and ladders."""
