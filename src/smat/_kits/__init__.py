"""Real parts on offer: built-in kits, and vendors' data."""
