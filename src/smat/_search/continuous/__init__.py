"""Searches for single ladders whose values may be anything within the bounds.

- `halving` runs the search, by successive halving of many starts.
- `starts` draws the random starts.
- `neighbours` makes further starts from good ladders, by adding or removing parts.
"""
