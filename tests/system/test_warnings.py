"""What is wrong reaches the player: on the page, in `livingloop status`, and once in the log."""

import re
import time

import pytest
from harness import livingloop, sine
from panels import Panel, chromium, viewing
from playwright.sync_api import expect

SILENT = "loop 1: erased by a silent take; if you were playing, check the input"


def hold_over_silence(daemon):
    daemon.send("/loop/1/record", 1)
    daemon.wait_for("/loop/1/state", "recording")
    time.sleep(1)
    daemon.send("/loop/1/record", 0)
    daemon.wait_for("/status/warnings", lambda text: SILENT in text)


def test_status_gives_each_warning_until_it_is_mended(start_daemon, tmp_path):
    daemon = start_daemon("{midi: {connect: [fcb]}, network: {interface: absent0}}")
    hold_over_silence(daemon)
    status = daemon.cli("status").stdout
    assert f"\nwarning: {SILENT}" in status
    assert re.search(
        r"^warning: .*(waiting for fcb; plug it in|no ALSA sequencer.*; )", status, re.M
    )
    assert re.search(r'^warning: .*"absent0"; plug it in', status, re.M)

    daemon.play(sine(tmp_path / "tone.wav"))
    daemon.take(1)
    daemon.write_gig({})
    daemon.send("/gig/reload")
    mended = "silent take|fcb|sequencer|absent0"
    daemon.wait_for("/status/warnings", lambda text: not re.search(mended, text))


def test_clipping_is_a_warning_while_it_lasts(daemon, tmp_path):
    daemon.play(sine(tmp_path / "loud.wav", amplitude=1), "in_2")
    daemon.wait_for("/status/warnings", lambda text: "input 2 is clipping; turn down" in text)
    daemon.silence()
    daemon.wait_for("/status/warnings", lambda text: "clipping" not in text)


@pytest.mark.plain_build
def test_the_page_shows_a_warning_until_it_is_tapped(daemon):
    with chromium() as browser, Panel(daemon) as panel, viewing(browser, panel) as page:
        hold_over_silence(daemon)
        warnings = page.get_by_role("log", name="Warnings")
        warnings.get_by_role("button", name=SILENT).click()
        daemon.send("/scene/load", "nowhere")
        expect(warnings.get_by_role("button").first).to_contain_text("nowhere")
        expect(warnings).not_to_contain_text(SILENT)


def test_a_thousand_taps_take_a_few_lines_that_count_them_all(tmp_path):
    events = tmp_path / "taps"
    events.write_text("".join(f"{i / 20} /loop/1/record {1 - i % 2}\n" for i in range(2000)))
    files = ["--input", sine(tmp_path / "in.wav"), "--output", tmp_path / "out.wav"]
    log = livingloop("render", *files, "--events", events).stderr
    lines = log.count("erased by a tap")
    assert lines <= 21
    assert lines + sum(map(int, re.findall(r"\((\d+) more like this left out", log))) == 1000
