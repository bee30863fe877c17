"""Batches of candidate ladders on the kernels. No other room sees the kernels' encoding."""
