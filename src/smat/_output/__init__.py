"""Presents results as reports, files and pictures, working from their evaluations alone.

- `presentation` picks the report, JSON, table and figure for each kind of evaluation.
- `display` prints a result, or shows it in Jupyter.
- `export` defines the public `export` and `to_network`.
- `plot` defines the public `plot`.
- `bandwidth` and `calibration` present bandwidth potentials and calibrated boards.
- `text` writes the reports.
- `files` writes JSON, SPICE, Touchstone and parts lists.
- `pictures` draws plots and schematics.
"""
