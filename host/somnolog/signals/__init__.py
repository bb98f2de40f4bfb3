"""From a `Recording` to a `Night`: beats, pulses, breathing, saturation and activity."""
