"""Join other rows and other tables to the items."""
