"""Poses a match between a source and one load, which may have several states.

- `problem` defines `LoadProblem`, and makes one from a user's input.
- `goals` defines the gain and the reflection.
- `constraints` defines the stop bands and the voltage limit.
- `sweep_notes` warns where a sweep is too coarse, too short, or one port of several.
"""
