"""IPOPT and Bonmin, and the two routes to them: in process, or as executables."""
