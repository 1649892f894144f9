"""From files and text to checked parameter values."""
