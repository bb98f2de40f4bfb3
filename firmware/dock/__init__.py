"""The device side of the USB dock."""
