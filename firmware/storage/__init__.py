"""The log on its flash chip."""
