"""Shows what the parts' tolerances do to ladders.

- `monte_carlo` estimates the yield, and finds the part that matters most to it.
- `sample_ladders` turns Monte Carlo samples into ladders, for plotting.
"""
