"""Objectives, analytic design, the ladder search, the limit and tolerance."""
