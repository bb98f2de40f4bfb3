"""Per-epoch features of a night."""
