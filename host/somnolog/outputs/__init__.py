"""Files out. Each write is atomic, and replaces only an earlier result of its own kind."""
