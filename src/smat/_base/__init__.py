"""Holds what every layer shares.

- `errors` defines the exceptions and the warning, and quotes users' text in messages.
- `arrays` checks arguments and converts them to numbers and arrays.
- `units` parses and formats quantities.
- `inputs` resolves the names of input files, and can restrict them.
- `writing` writes files whole or not at all.
- `solving` finds a root, a peak or a small fit without SciPy.
- `immutable` is a base for read-only objects.
- `display` is a base for results that print themselves.
"""
