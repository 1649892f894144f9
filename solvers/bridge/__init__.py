"""From a Pyomo model to a statement, and back."""
