"""One problem: snapshot, decide, verify, explain, result."""
