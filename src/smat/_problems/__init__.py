"""What "best" means: bands, goals as rows, objectives, and the limit."""
