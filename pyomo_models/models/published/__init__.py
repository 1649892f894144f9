"""The arithmetic behind each paper's printed tables. It exists to check the papers, not to plan."""
