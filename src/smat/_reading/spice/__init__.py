"""SPICE libraries of linear two-pin subcircuits. Nothing in them is run."""
