import re
import shutil
from dataclasses import replace
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

from somnolog import Settings, analyze, read_recording, write_results
from somnolog.outputs.report import night_page
from somnolog.recording import Event, EventKind

HOSTILE = "</script><img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def browser(unavailable):
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        unavailable("needs Chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def show(browser):
    """Opens a page offline. It must fetch nothing, and raise no error or dialog."""
    trouble = []
    page = browser.new_page(viewport={"width": 1130, "height": 2100}, offline=True)
    for event in ("pageerror", "dialog"):
        page.on(event, lambda what: trouble.append(what))
    page.on(
        "request", lambda request: request.is_navigation_request() or trouble.append(request.url)
    )

    def show(path):
        page.goto(path.as_uri())
        return page

    yield show
    page.close()
    assert trouble == []


@pytest.fixture(scope="module")
def night(slog):
    return read_recording(slog)


def ticks(page):
    return page.locator("#timeline .xtick").all_text_contents()


def pages(page, paper):
    return len(re.findall(rb"/Type\s*/Page\b", page.pdf(format=paper)))


def test_the_report_shows_the_night_and_prints_on_two_pages(show, night, tmp_path):
    analysis = analyze(night)
    page = show(write_results(tmp_path, analysis))
    assert "Not technically adequate" in page.inner_text(
        "#verdict"
    ) and "4 h are needed" in page.inner_text("#verdict")
    assert "Synthetic" in page.inner_text("h1") and "not a diagnosis" in page.inner_text(
        "#breathing"
    )
    assert f"{analysis.statistics.sleep_efficiency_percent:.0f}\xa0%" in page.inner_text(
        "#statistics"
    )
    labels = page.text_content("#timeline")
    for name in (
        "Confidence",
        "Heart rate",
        "Pulse amplitude",
        "uncalibrated",
        "Breathing",
        "Movement",
        "mark",
        "ECG quality",
    ):
        assert name in labels
    assert ticks(page)[0] == "23:00" and ticks(page)[-1] == "01:00"
    assert pages(page, "A4") == pages(page, "Letter") == 2


def test_dragging_zooms_and_a_click_opens_that_epoch_with_its_beats(show, night, tmp_path):
    page = show(write_results(tmp_path, analyze(night)))
    box = page.locator("#timeline .nsewdrag").first.bounding_box()
    left, width, y = box["x"], box["width"], box["y"] + 20
    page.mouse.click(left + width * 100.5 / 240, y)
    page.wait_for_function("document.getElementById('epoch').value === '100'")
    for place, found in ((1, night.beats), (3, night.pulses)):
        shown_s = page.evaluate(f"Array.from(document.getElementById('traces').data[{place}].x)")
        assert shown_s == pytest.approx(found.time_s[found.time_s // 30 == 100], abs=0.002)
    assert min(page.evaluate("document.getElementById('traces').data[1].y")) > 600, (
        "a dot is off its R peak"
    )
    assert "reduced" in page.inner_text("#viewer")
    page.wait_for_timeout(400)  # or the next press would make a double click
    page.mouse.move(left + width / 2, y)
    page.mouse.down()
    page.mouse.move(left + width * 0.6, y, steps=4)
    page.mouse.up()
    page.wait_for_function(
        "document.getElementById('timeline').layout.xaxis.ticktext.includes('00:04')"
    )


def test_the_night_that_the_clocks_go_back(show, night, tmp_path):
    start = datetime(2026, 10, 25, 1, 0, tzinfo=ZoneInfo("Europe/Dublin"))
    analysis = analyze(replace(night, start=start, signals={}), Settings(lights_off="01:30"))
    page = show(write_results(tmp_path, analysis))
    assert ticks(page)[::3] == ["01:00", "01:30", "01:00", "01:30", "02:00"]
    assert analysis.statistics.time_in_bed_min == 90 and "on 02:00" in page.inner_text("header")


def test_users_text_stays_text_and_an_unscorable_night_says_why(show, beats_only, tmp_path):
    events = (Event(EventKind.GAP, 5, 500, HOSTILE),)
    night = replace(
        beats_only(np.empty(0), 3600, events=events),
        name=HOSTILE,
        study_code=HOSTILE,
        notices=(HOSTILE,),
    )
    page = show(write_results(tmp_path, analyze(night)))
    assert HOSTILE in page.inner_text("h1") and page.locator("img").count() == 0
    assert "no heartbeats were found" in page.inner_text("#verdict")


def test_the_study_page_links_its_nights(show, somnolog, beats_csv, tmp_path):
    for name in ("one #1.csv", "two <b>.csv"):
        shutil.copy(beats_csv, tmp_path / name)
    somnolog("analyze", tmp_path, "-o", tmp_path / "out", "-j", 1)
    page = show(tmp_path / "out" / "index.html")
    assert page.locator("svg").count() == 2
    page.click("text=two <b>")
    assert "two <b>" in page.inner_text("h1")


def test_the_comparison_page(show, somnolog, tmp_path):
    (tmp_path / "a.txt").write_text("W\nW\nN2\nN2\nN3\nR\n")
    (tmp_path / "b.txt").write_text("W\nN1\nN2\nN2\nN3\nR\n")
    assert (
        "kappa 0.769"
        in somnolog(
            "compare", tmp_path / "a.txt", tmp_path / "b.txt", "-o", tmp_path / "c.html"
        ).out
    )
    page = show(tmp_path / "c.html")
    assert page.locator("svg").count() == 2 and "kappa 0.77" in page.inner_text("body")
    assert page.locator(".confusion").first.locator(".agrees").all_text_contents() == [
        "1",
        "2",
        "1",
        "1",
    ]


def test_a_day_of_fast_waveforms_stays_under_15_mb(night):
    signals = {c: replace(s, values=np.tile(s.values, 12)) for c, s in night.signals.items()}
    assert (
        len(night_page(analyze(replace(night, signals=signals, duration_s=86_400))).encode()) < 15e6
    )
