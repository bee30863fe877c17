"""Joins parts into ladders on a board, and computes their response.

- `ladder` defines the public `Ladder`.
- `board` holds what a ladder's parts share: their Q, and the board's parasitics.
- `board_lines` models a calibrated board's feed, and its tracks between places.
- `chain` turns a ladder into the kernels' variables, and computes its S-parameters.
- `cascade` terminates a two-port in a source and a load.
- `components` lists a ladder's physical components, with their designators and nodes.
- `footprint` parses the list of places that a user types.
- `text_schematic` draws a ladder in text.
"""
