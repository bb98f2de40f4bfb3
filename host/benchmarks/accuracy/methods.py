"""Each published method on the real nights, beside its published figure."""

from typing import Any, NamedTuple

from benchmarks.data import DATA
from benchmarks.tables import hold_to, show
from somnolog import evaluate, find_nights, get_method


class Row(NamedTuple):
    method: str
    published: str
    dataset: str = "slpdb"
    scheme: str = "loso"
    view: str = "three_classes"
    options: str = ""


ROWS = (
    Row("cardioresp-qda", "0.32"),
    Row("cardioresp-qda", "0.56", scheme="within-night"),
    Row("cardioresp-qda", "none", scheme="halves"),
    Row("ecg-ppg-lda", "0.49"),
    Row("pulse-depth", "0.57", view="light_deep"),
    Row("rules", "none"),
    Row("rules", "none", options="refit=on"),
    Row("rules", "none", "sleep-accel", options="refit=on"),
    Row("gmm-hmm", "none"),
    Row("gmm-hmm", "none", options="then_deep=on"),
    Row("gmm-hmm", "none", "sleep-accel"),
)


def measure(row: Row) -> dict[str, Any]:
    options = dict([row.options.split("=")] if row.options else [])
    nights = find_nights([DATA / row.dataset])
    return evaluate(get_method(row.method, **options), nights, row.scheme, jobs=None)["all"][
        row.view
    ]


def main() -> None:
    results = [measure(row) for row in ROWS]
    show(
        ("Method", "Data", "Scheme", "Classes", "Pooled kappa", "Mean of nights", "Published"),
        (
            (
                " ".join(f"`{word}`" for word in (row.method, row.options) if word),
                *(row.dataset, row.scheme, ", ".join(figures["classes"])),
                *(f"{figures['kappa']:.2f}", f"{figures['mean_night_kappa']:.2f}", row.published),
            )
            for row, figures in zip(ROWS, results, strict=True)
        ),
    )
    across, within = (figures["mean_night_kappa"] for figures in results[:2])
    hold_to({"0.27 across subjects": across >= 0.27, "0.42 within a night": within >= 0.42})


if __name__ == "__main__":
    main()
