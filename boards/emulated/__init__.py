"""A stock MicroPython image on an emulated RP2040, wired to the simulator's own chip models."""
