"""Items that share storage or a budget."""
