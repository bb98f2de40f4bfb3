"""The simulated board, seen from the host, and the bodies that wear it."""
