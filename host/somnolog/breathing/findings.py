"""All that a night's breathing adds to its events."""

from collections.abc import Sequence

from somnolog.breathing import screen
from somnolog.events import respiration, saturation
from somnolog.recording import Event
from somnolog.signals import breathing
from somnolog.signals.night import Night


def breathing_events(night: Night, of_method: Sequence[Event]) -> list[Event]:
    """`of_method` are the events that the staging method has found itself."""
    found = night.once(saturation.desaturations) + night.once(screen.disturbed_breathing)
    if not of_method and set(night.breathing_sources) & set(breathing.MEASURED):
        found += respiration.respiratory_events(night) + respiration.periodic_breathing(night)
    return found
