"""A model apart from Pyomo: its statement, cases, boxes and outcome."""
