"""A dated plan as a buyer reads it: on the screen, as JSON and in files."""
