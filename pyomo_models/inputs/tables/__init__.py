"""From a spreadsheet to checked items."""
