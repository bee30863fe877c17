"""What "best" means: bands, named goals, the rules for parts, and the limit."""
