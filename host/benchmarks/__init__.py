"""Measurements too long for the test suite: `make accuracy` and `make bench`."""
