"""Poses the problems that have a ladder on each port of one device.

- `problem` has what they share.
- `ports` poses a match to coupled antennas.
- `amplifier` poses a match to a transistor, with limits on stability, noise and ripple.
"""
