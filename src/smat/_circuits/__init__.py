"""Loads, parts, ladders and synthesis."""
