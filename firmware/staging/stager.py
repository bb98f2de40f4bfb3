"""A linear discriminant and a forward filter (the real-time option of WO 2009/024273).

An epoch is staged once STAGE_LAG more have ended, so the running means also see what followed it.
"""

from array import array

from micropython import const

from dsp.epoch import EpochFeatures
from formats import STAGE_LAG, STAGE_NREM, STAGE_REM, STAGE_UNSCORED, STAGE_WAKE
from staging import coefficients
from staging.measures import ACTIVITY, BEATS, COUNT, HEART, Measures

_STATES = const(4)  # wake, light, deep and REM
_ONE = const(1 << 14)  # as a probability
_CLOCK = const(4)  # features; then four for each measure
_MEMORIES = (4, 16, 128)  # of each measure's running means, in epochs
_ABSENT = const(-1)


class Stager:
    def __init__(self, earlier_epochs: int) -> None:
        """`earlier_epochs` were recorded before a restart."""
        self.taken = self.staged = 0  # epochs
        self._earlier = earlier_epochs
        self._measures = Measures()
        self._waiting = [array("h", bytes(2 * COUNT)) for _ in range(STAGE_LAG + 1)]
        self._seen = array("i", bytes(4 * COUNT))
        self._means = array("i", bytes(4 * 3 * COUNT))  # Q16
        self._features = array("i", bytes(4 * (_CLOCK + 4 * COUNT)))  # Q8
        self._scores = array("i", bytes(4 * _STATES))  # bits, in Q16
        self._expected = array("i", coefficients.INITIAL)
        self._belief = array("i", bytes(4 * _STATES))

    def take(self, epoch: EpochFeatures) -> None:
        """Note the epoch that has just closed."""
        measures, means = self._measures, self._means
        measures.take(epoch)
        own = self._waiting[self.taken % (STAGE_LAG + 1)]
        self.taken += 1
        for at in range(COUNT):
            own[at] = measures.values[at] if measures.present[at] else _ABSENT
            if measures.present[at]:
                self._seen[at] += 1
                for i in range(3):
                    span = min(self._seen[at], _MEMORIES[i])
                    means[3 * at + i] += ((own[at] << 8) - means[3 * at + i]) // span

    def stage(self) -> int:
        """Of the oldest epoch that has been taken and not yet staged."""
        own = self._waiting[self.staged % (STAGE_LAG + 1)]
        for state in range(_STATES):
            self._scores[state] = 0
        if own[HEART] != _ABSENT:
            self._describe(own, self._earlier + self.staged)
            self._weigh(coefficients.HEART if own[BEATS] == _ABSENT else coefficients.BEATS)
            if own[ACTIVITY] != _ABSENT:
                self._weigh(coefficients.ACTIVITY)
        self._filter()
        self.staged += 1
        if own[HEART] == _ABSENT:
            return STAGE_UNSCORED
        belief = self._belief
        nrem = belief[1] + belief[2]
        if belief[0] >= max(nrem, belief[3]):
            return STAGE_WAKE
        return STAGE_NREM if nrem >= belief[3] else STAGE_REM

    def _describe(self, own: "array[int]", epoch: int) -> None:
        features, means = self._features, self._means
        features[0] = 256
        features[1] = min(epoch, 720)
        features[2] = max(0, 40 - epoch)
        features[3] = max(0, 140 - epoch)
        for at in range(COUNT):
            first, level = _CLOCK + 4 * at, means[3 * at + 2] >> 8
            features[first] = own[at] - level
            features[first + 1] = (means[3 * at] >> 8) - level
            features[first + 2] = (means[3 * at + 1] >> 8) - level
            features[first + 3] = level

    def _weigh(self, rows: tuple) -> None:
        scores = self._scores
        for row in rows:
            feature = self._features[row[0]]
            for state in range(_STATES):
                scores[state] += feature * row[1 + state]

    def _filter(self) -> None:
        """One step of the forward recursion. No state's chance ever falls to nothing."""
        scores, belief, expected = self._scores, self._belief, self._expected
        best = max(scores[0], scores[1], scores[2], scores[3])
        total = 0
        for state in range(_STATES):
            doubt = (best - scores[state]) >> 8
            likelihood = (_ONE - ((doubt & 255) << 5)) >> min(doubt >> 8, 14)
            belief[state] = expected[state] * likelihood
            total += belief[state]
        for state in range(_STATES):
            belief[state] //= (total >> 14) + 1
        for state in range(_STATES):
            total = 0
            for before in range(_STATES):
                total += belief[before] * coefficients.TRANSITIONS[before][state]
            expected[state] = (total >> 14) + 1
