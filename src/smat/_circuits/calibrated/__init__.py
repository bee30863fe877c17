"""A board that was measured with several sets of parts, and what was learned of it."""
