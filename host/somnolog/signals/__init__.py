"""From waveforms to beats, pulses, breathing, saturation and activity."""
