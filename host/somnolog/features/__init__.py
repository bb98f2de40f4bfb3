"""The per-epoch features that several methods use."""
