"""The parts on offer, and how ladders of continuous values become ladders of those."""
