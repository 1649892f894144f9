"""Pictures, drawn with matplotlib. Importing this package imports matplotlib."""
