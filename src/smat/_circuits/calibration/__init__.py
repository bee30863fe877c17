"""Describes a calibrated board: its sweeps, its fixture and the load behind it.

The fit itself is in `smat._estimation`.

- `board` defines the public `CalibratedBoard`, and the data that it stores.
- `log` holds the measurements, each a sweep with the parts that were fitted.
- `model` predicts what the instrument measures, for trial values of the unknowns.
- `priors` gives the prior distribution of each unknown.
- `grids` chooses the frequencies at which sweeps are compared, and weights them.
- `comparison` compares the measurements with the model.
- `stored` writes a calibrated board as JSON, and reads it back.
"""
