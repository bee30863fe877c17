"""Writes the file formats that a result can be exported in.

- `result_json` builds the JSON object for each kind of evaluation.
- `ladder_json` writes ladders as JSON, and defines the public `read_ladder`.
- `parts_list` writes the bill of materials as CSV.
- `touchstone` writes S-parameters.
- `spice` defines the public `to_spice`.
- `spice_models` fits plain R, L and C to the model of a real part.
- `spice_netlist` collects a netlist's lines, and keeps it solvable at DC.
"""
