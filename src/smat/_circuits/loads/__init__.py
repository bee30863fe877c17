"""Describes what is to be matched: one-port loads, and devices of several ports.

- `load` defines the public `Load`: a sweep or a circuit model.
- `read` defines the public `read_load`, which takes every form of load.
- `generalized` defines the public `generalized`, which takes every form of load too.
- `sweeps` gets network data from a file or a scikit-rf Network.
- `expression` parses and evaluates circuit expressions.
- `resonances` finds a circuit model's sharp resonances.
- `deembedding` removes a line and fitted parts from a measurement.
- `rotation_check` detects a sweep that turns the wrong way on the Smith chart.
- `efficiency` holds an antenna's radiation efficiency.
- `device` holds a multi-port, and its figures with a ladder on each port.
"""
