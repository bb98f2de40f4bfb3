"""The log format and the dock messages, defined once."""
