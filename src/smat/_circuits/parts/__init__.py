"""Describes the parts that ladders are made of, and how real ones behave.

- `part` defines the public `Part`.
- `kinds` is the table of the kinds of part.
- `symbols` holds their schematic symbols.
- `coupled_coils` holds the equations and the wiring of Brune and Darlington sections.
- `branch` defines one element of a part's SPICE form.
- `models` holds the models of real parts: lumped, subcircuit and sampled.
- `derived_models` holds models that are interpolated from others, or calibrated.
- `cable`, `microstrip` and `two_port` model cables, board tracks and measured two-ports.
- `passivity` makes measured data reciprocal and passive.
- `stored` writes parts and models as JSON, and reads them back.
"""
