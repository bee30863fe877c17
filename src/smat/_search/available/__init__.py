"""Turns ladders of continuous values into ladders of the parts that are available.

- `parts` defines the base class, `AvailableParts`, which allows any value.
- `listed` is the base for parts whose values come from lists.
- `preferred` allows a series of preferred values, and `kit` a kit's real parts.
- `catalogue` picks listed values near continuous ones, by a beam search and a hill climb.
- `kit_search` decides which of a kit's ladders can be searched exactly.
- `kit_exact` runs one such search, by meeting in the middle.
- `port_by_port` tries every small ladder of listed values on each port of a device.
- `microstrip` turns ideal lines into tracks on a substrate.
"""
