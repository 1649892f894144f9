"""Histories, forecasts and open orders, as dated lines or with a column for each period.

NumPy is imported only where lines are read: most tables have none.
"""
