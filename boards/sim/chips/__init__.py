"""Models of the four chips, each from its datasheet and not from our driver."""
