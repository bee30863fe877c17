"""The engine evaluates and optimizes many candidate ladders at once, on the compiled kernels.

- `encoding` holds ladders in the form that the kernels take.
- `grid` keeps a goal's frequency points, and adds more where a ladder dips between them.
- `simulator` evaluates batches on those grids.
- `bounds` says how far each kind of value may move.
- `optimizer` runs one pass on a batch: a multistart, a p-norm descent or a minimax.
- `exchange` repeats the minimax with more points, until its worst gain is the true one.
- `ranked` pairs a batch with its gains, and picks the best candidates.
- `halves` pairs half-ladders, for the exact search of a kit.
- `tolerance` gives the corner cases and the Monte Carlo samples of a ladder.
- `fit` gives one ideal ladder's reflection, for least squares.
- `objectives` defines the public `LadderObjective` and `PolynomialObjective`.

The engine has a few terms of its own:

- A *variable* is one value of a ladder, such as an inductance or a line's delay. Its `x` is the
  logarithm of that value, normalised to the problem's impedance and frequency.
- A *role* says what a variable is, such as a series inductor or a trap's capacitor.
- A *batch* holds many candidates as arrays, with a row each and a column for each variable. A
  candidate is one ladder, or the ladders of all a device's ports.
- An *item* is a fixed value that a variable may stand for: a preferred value, a kit's part, or a
  part that the user gave. A variable that stands for none is ideal, and free to move.
- The *stock* is the numbered list of one search's items. It also holds the scale of every `x`.
- A *margin* is a goal's figure at one frequency, and higher is better. It is the gain or, for a
  constraint, the limit over the actual figure, which is at least 1 where the constraint holds.
"""
