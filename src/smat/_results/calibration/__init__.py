"""Works out what a calibrated board shows, and what it predicts.

A soldering is what every place on the board holds.

- `evaluation` computes the figures and curves of the board's report.
- `prediction` estimates how well a new soldering's sweep is predicted, and what it would reveal.
- `next_sweep` chooses the soldering that is most worth measuring next.
- `resoldering` lists the changes that put a new ladder on the board.
"""
