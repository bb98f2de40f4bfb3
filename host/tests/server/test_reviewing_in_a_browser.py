"""The reviewer's whole path in Chromium. Set SOMNOLOG_SCREENSHOTS to a folder to see the pages."""

import os
import shutil
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from somnolog import export, read_recording

MARKUP = "<img src=x onerror=alert(1)>"
GUTTER = 42


@pytest.fixture
def signed_in(site, unavailable):
    """Opens a reviewer's browser. It must fetch nothing from elsewhere, and raise no error."""
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        unavailable("needs Chromium on the PATH")
    trouble = []

    def signed_in(client, path="/"):
        page = browser.new_page(viewport={"width": 1280, "height": 900}, base_url=site.url)
        page.set_default_timeout(60_000)
        for event in ("pageerror", "dialog"):
            page.on(event, lambda what: trouble.append(what))
        page.on("console", lambda said: "Security Policy" in said.text and trouble.append(said))
        page.on("request", lambda to: to.url.startswith(site.url) or trouble.append(to.url))
        page.goto(path)
        look(page, "sign-in")
        page.get_by_label("Token").fill(client.token)
        page.keyboard.press("Enter")
        page.wait_for_url(path)
        return page

    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program)
        yield signed_in
    assert trouble == []


def look(page, name):
    if folder := os.environ.get("SOMNOLOG_SCREENSHOTS"):
        page.screenshot(path=Path(folder, f"{name}.png"))


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)
    expect(page.locator("#saving")).not_to_have_text("saving…")


def drag(page, first, last, epochs=240):
    box = page.locator("#whole").bounding_box()
    for epoch, then in ((first, page.mouse.down), (last, page.mouse.up)):
        share = (epoch + 0.5) / epochs
        page.mouse.move(box["x"] + GUTTER + share * (box["width"] - GUTTER), box["y"] + 10)
        then()


def figure(page, name):
    return page.locator("#statistics div").filter(has_text=name).locator("dd").first


def download(page, label):
    with page.expect_download() as arriving:
        page.get_by_role("link", name=label, exact=True).click()
    return arriving.value.path()


def test_from_signing_in_to_a_signed_report(site, signed_in, slog, tmp_path):
    night = read_recording(slog)
    export(replace(night, start=night.start + timedelta(days=1)), "edf", edf := tmp_path / "b.edf")
    page = signed_in(site.ann)
    files = {"first.slog": slog.read_bytes(), "next.edf": edf.read_bytes(), f"{MARKUP}.edf": b"?"}
    page.get_by_label("Nights to upload").set_input_files(
        [{"name": name, "mimeType": "text/plain", "buffer": data} for name, data in files.items()]
    )
    page.get_by_label("Study code").fill(night.study_code)
    page.get_by_role("button", name="Upload", exact=True).click()
    expect(page.get_by_role("status")).to_contain_text("3 new nights")
    rows = page.locator("#worklist tbody tr")
    expect(rows.first).to_contain_text(f"{MARKUP}.edf is not an EDF file")
    expect(rows.first.get_by_role("link")).to_have_text(MARKUP)
    expect(rows.nth(1)).to_contain_text("Analysed")
    look(page, "worklist")
    rows.first.get_by_role("link").click()
    look(page, "failed")
    page.get_by_role("button", name="Analyse again").click()
    page.get_by_role("link", name="Worklist").click()
    page.get_by_role("searchbox").fill(night.study_code.lower())
    page.keyboard.press("Enter")
    expect(rows).to_have_count(2)
    page.get_by_role("link", name="Date").click()
    expect(rows).to_contain_text(["first", "next"])
    page.get_by_role("link", name="first").click()
    page.wait_for_load_state()
    route = page.url.removeprefix(site.url)
    look(page, "study")

    # The key for doubt goes to the next epoch that the machine was unsure of
    state = site.ann.get(f"/api{route}/view").json()["state"]
    doubtful = [epoch for epoch, sure in enumerate(state["confidence"]) if sure < state["low"]]
    press(page, "End", "n", "n")
    expect(page.locator("#selection")).to_contain_text(f"Epoch {doubtful[1 % len(doubtful)]} ")

    # Stages by key and by drag, lights, an event, and undoing
    press(page, "Home", "Shift+End", "l", "Home", "w", "w", "w", "w")
    expect(figure(page, "Total sleep")).to_have_text("1\xa0h\xa058\xa0min")
    drag(page, 100, 139)
    page.get_by_role("button", name="REM R").click()
    expect(figure(page, "REM latency")).to_have_text("48\xa0min")
    press(page, "Home", "ArrowRight", "ArrowRight", "[")
    drag(page, 221, 221)
    press(page, "]")
    expect(figure(page, "Time in bed")).to_have_text("1\xa0h\xa050\xa0min")
    press(page, "z")
    expect(figure(page, "Time in bed")).to_have_text("1\xa0h\xa059\xa0min")
    drag(page, 60, 160)
    page.get_by_role("button", name="Reject").first.click()
    expect(page.locator("#history li").first).to_contain_text("rejected (Ann)")
    look(page, "edited")

    # Bob's edit stops Ann's, and she is shown why
    bobs = signed_in(site.bob, route)
    press(bobs, "End", "w")
    bobs.close()
    press(page, "d")
    expect(page.locator("#problem")).to_have_text(
        "Not saved: Bob has changed this study meanwhile."
    )
    expect(page.locator("#history li").first).to_contain_text("Epoch 239")
    look(page, "conflict")

    page.get_by_role("button", name="Sign…").click()
    look(page, "signing")
    page.get_by_role("button", name="Sign", exact=True).click()
    expect(page.locator("#review")).to_contain_text("Signed by Ann")
    expect(page.locator("#editor")).to_have_count(0)
    expect(page.locator("#edits tbody tr")).to_have_count(9)
    look(page, "signed")
    stages = [row.split(",")[2] for row in download(page, "stages CSV").read_text().split()[1:]]
    assert stages == ["W"] * 4 + ["LIGHT"] * 96 + ["REM"] * 40 + ["LIGHT"] * 99 + ["W"]
    assert "Signed by Ann" in download(page, "report").read_text()
    assert read_recording(download(page, "EDF+")).start == night.start.replace(tzinfo=None)

    page.get_by_role("link", name=f"All nights of {night.study_code}").click()
    expect(page.locator("#nights thead a")).to_have_text(["first", "next"])
    expect(page.locator("#nights tr", has_text="Total sleep").locator("td").first).to_have_text(
        "118"
    )
    look(page, "nights")
    page.get_by_role("button", name="Sign out").click()
    page.goto(route)
    expect(page.get_by_role("heading")).to_have_text("Sign in")
