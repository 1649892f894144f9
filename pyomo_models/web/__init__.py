"""The planner's local page: a thin layer over `catalogue` and `solving`."""
