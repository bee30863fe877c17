"""Plots and schematics. Matplotlib and schemdraw load on first use."""
