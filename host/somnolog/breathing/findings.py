"""All that a night's breathing adds to its events."""

from collections.abc import Sequence

from somnolog.breathing import screen
from somnolog.events import airflow, respiration, saturation
from somnolog.recording import Channel, Event, EventKind
from somnolog.signals.night import Night

CHANNELS = (Channel.SPO2, Channel.FLOW)  # either gives a breathing result, even with no heartbeat

_IN_THE_WAVE = (EventKind.RESPIRATORY_EVENT, EventKind.PERIODIC_BREATHING, EventKind.CHEYNE_STOKES)


def breathing_events(night: Night, of_method: Sequence[Event]) -> list[Event]:
    """`of_method` are the events that the staging method has found itself."""
    found = night.once(saturation.desaturations) + night.once(screen.disturbed_breathing)
    told = any(event.kind in _IN_THE_WAVE for event in not_superseded(night, of_method))
    if not told and measures_breathing(night):
        found += respiration.respiratory_events(night) + respiration.periodic_breathing(night)
    return found


def measures_breathing(night: Night) -> bool:
    """Whether a sensor of airflow or a belt worked. Derived breathing is too unsure for events."""
    return airflow.usable(night) or Channel.EFFORT in night.breathing_sources


def not_superseded(night: Night, of_method: Sequence[Event]) -> list[Event]:
    """A staging method's events, less its respiratory ones if the night has airflow to score."""
    if not airflow.usable(night):
        return list(of_method)
    return [event for event in of_method if event.kind not in _IN_THE_WAVE]
