"""Text to arrays: Touchstone, tables and other exports. Nothing here knows of circuits."""
