"""Solve many instances: grouped by structure, compiled once, and spread over processes."""
