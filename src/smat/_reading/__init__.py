"""Turns the text of files into arrays. Nothing here knows of circuits.

- `formats` recognises a sweep file's format and calls its reader.
- `sweep` holds the network data that those readers return, and converts it.
- `touchstone/` reads Touchstone 1 and 2.
- `tables/` reads CSV and other text tables.
- `datasets` reads Qucs datasets and CITIfiles.
- `efficiency` reads tables of radiation efficiency.
- `parts_table` reads tables of inductors and capacitors.
- `spice/` reads SPICE libraries.
- `files/` decodes bytes, and lists the files in folders and zips.
"""
