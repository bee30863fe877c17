"""Works out what becomes of a candidate when its parts err within a tolerance.

- `corners` puts every inductor and capacitor at one of its extremes.
- `monte_carlo` draws their errors at random.
"""
