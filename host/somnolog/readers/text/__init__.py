"""Recordings in text tables, as people save them."""
