"""Reads a sweep from a text table, working out what each column holds.

- `cells` finds the delimiter, the blocks of numbers and the lines above them.
- `rich_cells` parses cells that hold a unit or a complex value.
- `long_tables` converts the middle of a long table in bulk.
- `headings` parses one column heading.
- `delimited` chooses the headings of each block, and joins the blocks into a table.
- `interpretations` turns pairs of columns into a load, and checks that they agree.
- `table` picks the frequency, the port and the reference, and builds the sweep.
"""
