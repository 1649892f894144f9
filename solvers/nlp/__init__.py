"""IPOPT and Bonmin, and their two backends: in process, or as executables."""
