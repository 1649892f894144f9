"""Dated orders: what to order from each supplier on which day, and what to pay when."""
