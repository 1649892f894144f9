"""From results to text, tables, pictures and pages."""
