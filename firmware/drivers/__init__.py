"""One driver for each chip. A sensor gives whole, non-negative samples, oldest first."""

OVERFLOW = -1  # from `read`: samples were lost, and the FIFO has been emptied
