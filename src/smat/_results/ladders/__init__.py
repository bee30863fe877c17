"""Analyses a ladder that has been chosen, whatever kind of problem it is for.

- `rules` checks that the build options allow it.
- `dc` finds what each of its ends sees at DC.
- `stress` finds the voltage, the current and the heat in each part.
- `smith_arcs` traces each part's arc on the Smith chart.
- `notes` warns of what may go wrong once it is built.
"""
