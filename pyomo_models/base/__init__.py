"""What every layer shares: errors, plain tables, progress, and how objects show themselves."""
