"""Finds the best ladder between a source and one load.

- `match` is the public call, which checks its arguments and poses the problem.
- `best_ladder` runs the searches, and chooses a ladder or explains why there is none.
- `steering` searches again with the reflection as a constraint.
"""
