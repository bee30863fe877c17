"""Searches for a ladder on each port of an amplifier or another device.

- `search` has the entry points, and splits the ports into groups that act on one another.
- `coupled` searches one such group, a port at a time.
"""
