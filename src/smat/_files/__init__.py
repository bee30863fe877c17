"""Reading loads and writing networks."""
