"""The joint replenishment problem: a supplier has a base cycle, and an item a multiple of it.

S. K. Goyal, "Determination of optimum packaging frequency of items jointly replenished", 1974.
E. A. Silver, "A simple method of determining order quantities in joint replenishments under
deterministic demand", 1976.

Those take textbook costs. Here an item's cost is any curve that its model gives, and an order may
have to reach a value.
"""
