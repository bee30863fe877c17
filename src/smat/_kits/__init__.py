"""Supplies the real parts that are available: built-in kits, and vendors' data.

- `kit` defines the public `Kit` and `read_kit`.
- `typical` makes the built-in kits.
- `files` reads parts from users' files, folders and zips.
- `collection` gathers those parts, and the notes about them.
- `subcircuits` turns SPICE libraries into parts.
- `vendor` turns a measured two-port or a model into a part.
- `identification` finds a measured part's kind, value and fixture.
- `labels` reads the value and the fixture in a part's name.
- `sizes` knows chip sizes and their power ratings, and summarises a kit.
"""
