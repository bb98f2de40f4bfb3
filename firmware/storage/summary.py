"""How much of a recording there is, as its last SUMMARY block tells."""

from struct import unpack

from formats import GOOD_NIGHT_EPOCHS, SUMMARY_BYTES, SUMMARY_FORMAT


class Summary:
    def __init__(self, payload: bytes = b"") -> None:
        """Without a payload, nothing is known to have been recorded."""
        self.payload = payload
        fields = unpack(SUMMARY_FORMAT, payload or bytes(SUMMARY_BYTES))
        self.recorded_s, self.usable_epochs, self.asleep_epochs = fields[:3]

    def good_enough(self) -> bool:
        return self.usable_epochs >= GOOD_NIGHT_EPOCHS
