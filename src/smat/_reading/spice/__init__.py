"""Reads SPICE libraries of linear two-pin subcircuits, and runs nothing in them.

- `library` parses a file into subcircuits, parameters and ``.lib`` sections.
- `expressions` evaluates numbers, parameters and arithmetic.
- `flatten` expands a subcircuit into one list of elements.
"""
