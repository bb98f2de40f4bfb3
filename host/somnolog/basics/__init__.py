"""What needs no knowledge of sleep: arrays, clocks, file writes and processes."""
