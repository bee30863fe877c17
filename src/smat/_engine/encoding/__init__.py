"""The encoding holds ladders and goals in the form that the kernels take.

- `batch` defines variables, candidates, and batches of candidates.
- `roles` tabulates what is true of each role that a variable may have.
- `codes` packs all that describes a variable, but for its value, in one word.
- `stock` lists the fixed values and real parts that variables may stand for.
- `translation` turns `Ladder` objects into candidates, and back.
- `tables` lays out a goal's terms at its frequency points.
"""
