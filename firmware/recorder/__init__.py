"""The recorder: what turns sensors, a button and a clock into a night."""
