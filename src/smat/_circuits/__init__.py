"""Describes circuits: the loads to be matched, and the parts and ladders that match them.

- `loads` holds one-port loads and devices of several ports.
- `parts` holds the kinds of part, and the models of real ones.
- `ladders` joins parts into ladders on a board, and analyses them.
- `calibration` describes a board whose fixture was estimated from several sweeps.
- `abcd` holds the algebra of chain matrices that these share.
"""
