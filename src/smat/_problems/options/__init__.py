"""Checks and holds the options of a search.

- `options` pairs the two halves below.
- `build` says what may be built: the parts, their values and the board.
- `acceptance` says which ladders are accepted, by a target and a tolerance.
- `target` reads a target gain or reflection.
- `tolerance` reads the parts' tolerance.
"""
