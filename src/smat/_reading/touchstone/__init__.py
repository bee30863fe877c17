"""Reads Touchstone 1 and 2 files, in two steps.

- `lines` sorts the text into a header and rows of numbers.
- `matrices` checks those rows and builds a sweep from them.
"""
