"""The best response for a load, by the paper's method."""
