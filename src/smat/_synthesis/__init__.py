"""Finds the parts of a network function, and the best response that a load allows.

- `synthesis` defines the public `synthesize`, and checks each result against its target.
- `extraction` takes an impedance apart, one transmission zero at a time.
- `sections` extracts Darlington's C and D sections.
- `norton` replaces a transformer by Norton's transformation.
- `prototype` gives the best response for a load with one reactance.
- `youla` gives the best response and its network for any rational load.
"""
