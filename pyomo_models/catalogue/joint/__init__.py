"""One order a supplier: a base cycle, and for each item the orders that it is in."""
