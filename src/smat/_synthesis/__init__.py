"""Parts from a function, and the best function that a load allows."""
