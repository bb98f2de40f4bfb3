"""Sending nights to the clinic's server. It needs none of the server's libraries."""
