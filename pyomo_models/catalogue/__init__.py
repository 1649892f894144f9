"""Tables of items: read them, solve every row, and share a warehouse or a budget between them."""
