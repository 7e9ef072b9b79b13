"""Communities by label passes and contraction, whose cost does not grow with their number."""
