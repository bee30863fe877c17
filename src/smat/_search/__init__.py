"""Finds ladders for a problem. It reports no figure of them."""
