"""Every figure, curve, verdict and note of given ladders, and the results that carry them."""
