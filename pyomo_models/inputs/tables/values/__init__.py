"""From columns to the values of each parameter."""
