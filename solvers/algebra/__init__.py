"""The expression graph, and the arithmetics that evaluate it."""
