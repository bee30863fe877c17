"""Draws plots and schematics. Matplotlib and schemdraw are loaded on first use.

- `layouts` builds the figure for each kind of evaluation.
- `twoport` draws a two-port's S-parameters.
- `sheet` lays out an empty figure.
- `panels` draws curves against frequency, and the Smith chart.
- `schematic` says what to draw of a ladder.
- `circuit` draws that with schemdraw.
"""
