"""The default stager on healthy people's Holter days, with each subject held out.

No expert has staged them, so this shows only whether the results are plausible.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from benchmarks import staging
from benchmarks.data import DATA
from benchmarks.tables import hold_to, show
from somnolog import Settings, analyze
from somnolog.basics.parallel import spread
from somnolog.recipe import unscored


@dataclass(frozen=True)
class Day:
    sleep_h: float  # in the whole record
    main_period_h: float  # the sleep of its statistics
    busiest_sleep_min: float  # in its six hours of fastest heart rate, given alone
    unchanged: float  # the share of its night's epochs, when all beats come a second later


def days() -> list[unscored.Unscored]:
    return [each for each in unscored.find_unscored(DATA) if each.dataset == unscored.DAYS]


def measure(source: unscored.Unscored) -> Day:
    whole, night = source.whole(), source.night()
    model = staging.held_out_model(whole)
    day, busiest = (
        analyze(each, Settings(model=model))
        for each in (whole, unscored.part(whole, unscored.busiest_hours(whole)))
    )
    stages, later = (staging.stages_of(r, model) for r in (night, staging.a_second_later(night)))
    return Day(
        day.hypnogram.asleep.sum() / unscored.EPOCHS_AN_HOUR,
        day.statistics.total_sleep_min / 60,
        busiest.statistics.total_sleep_min,
        float(np.mean(stages == later)),
    )


def report(found: Sequence[Day]) -> dict[str, object]:
    sleep_h, main_h, busiest_min, unchanged = np.transpose([[*vars(d).values()] for d in found])
    plausible, plausible_main = (np.mean((h >= 4) & (h <= 11)) for h in (sleep_h, main_h))
    show(
        (f"nsr2db, {len(found)} days", "Median", "Share of records"),
        [
            ("Sleep in the day", f"{np.median(sleep_h):.1f} h", f"4 to 11 h: {plausible:.0%}"),
            (
                "In its main period",
                f"{np.median(main_h):.1f} h",
                f"4 to 11 h: {plausible_main:.0%}",
            ),
            (
                "Sleep in the six busiest hours, given alone",
                f"{np.median(busiest_min):.0f} min",
                f"30 min at most: {np.mean(busiest_min <= 30):.0%}",
            ),
        ],
    )
    print(f"Unchanged by a second's shift: {unchanged.mean():.1%}, at worst {unchanged.min():.1%}")
    return {
        "4 to 11 hours of sleep in 85 %": min(plausible, plausible_main) >= 0.85,
        "30 minutes in the busiest hours, on average": busiest_min.mean() <= 30,
        "98 % unchanged": unchanged.mean() >= 0.98,
    }


if __name__ == "__main__":
    hold_to(report(list(spread(measure, days(), "Staging days"))))
