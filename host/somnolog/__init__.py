"""Somnolog: an open home sleep test."""
