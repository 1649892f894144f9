"""Orders within a limit on each month's payments, for more items than HiGHS can take.

The limit gets a price in each month, and the tuned path then plans each item alone. A small
linear programme mixes the plans that this gives and sets new prices: column generation.
"""
