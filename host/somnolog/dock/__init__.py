"""The host side of the USB dock."""

from somnolog.dock.arming import ArmingPlan, arm
from somnolog.dock.device import Detection, Dock, Health, NightSummary, Status, StoredRecording
from somnolog.dock.transfer import Pulled, pull

__all__ = [
    "ArmingPlan",
    "Detection",
    "Dock",
    "Health",
    "NightSummary",
    "Pulled",
    "Status",
    "StoredRecording",
    "arm",
    "pull",
]
