"""Staging: what methods share. The methods themselves are in `somnolog.methods`."""
