"""Turns the page's state into what the browser shows and downloads.

- `view` builds the JSON that the scripts display.
- `chart_data` computes the curves and the marker.
- `charts` turns those into Plotly figures.
- `downloads` makes the exported files, and the equivalent command.
"""
