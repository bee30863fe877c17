"""Holds the outcome of matching each port of a multiport device.

- `evaluation` has what the two kinds of device share.
- `ports` evaluates the ladders on coupled antennas.
- `amplifier` evaluates the two ladders of a transistor.
- `amplifier_stability` finds the VSWR into which a whole amplifier is stable.
- `result` defines the public `DeviceMatch`.
"""
