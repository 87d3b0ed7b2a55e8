# SPDX-License-Identifier: MIT
"""Characters, hold and new sounds on the stage view, with a real mouse and real touch."""

import json
import re

import numpy as np
import pytest
import soundfile
from foot_switch import PORT, FootSwitch
from harness import guitar
from panels import PHONE, Panel, chromium, middle, near, press, region, viewing
from playwright.sync_api import expect

pytestmark = [pytest.mark.plain_build, pytest.mark.jackd_only]

# The colours in the lower row of a lap, at each quarter of its width, from the top down.
LOWER_ROW = """(canvas) => [1, 3, 5, 7].map((eighth) => {
  const { width, height } = canvas;
  const { data } = canvas.getContext("2d").getImageData(eighth * width / 8, height / 2 + 1, 1, 23);
  const shades = Array.from({ length: 23 }, (_, y) => data.slice(4 * y, 4 * y + 4).join());
  return shades.filter((shade, y) => shade !== shades[y - 1] && !shade.endsWith(",0"));
})"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def panel(daemon):
    with Panel(daemon) as started:
        yield started


@pytest.fixture
def page(browser, panel):
    with viewing(browser, panel) as opened:
        yield opened


def test_a_lane_has_the_character_first_and_the_rest_under_more(daemon, page):
    loop, everyone = region(page, "Loop 2"), region(page, "All loops")
    loop.get_by_label("Character").select_option("ambient")
    expect(loop.get_by_label("Morph")).to_have_attribute("aria-valuetext", "0.70")
    expect(everyone.get_by_role("combobox")).to_have_value("custom")
    x, y = middle(loop.locator('[data-address="/loop/2/morph"]'))
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x - 300, y, steps=3)
    page.mouse.up()
    daemon.wait_for("/loop/2/morph", 0)
    expect(loop.get_by_label("Character")).to_have_value("custom")

    names = ["form", "coupling", "meld", "listen", "algorithm"]
    folded = loop.locator(", ".join(f'[data-address$="/{name}"]:visible' for name in names))
    expect(folded).to_have_count(0)
    press(loop, "More")
    expect(folded).to_have_count(5)

    everyone.get_by_role("combobox").select_option("wild")
    for number in range(1, 6):
        daemon.wait_for(f"/loop/{number}/morph", near(0.85))
    press(loop, "Hold")
    daemon.wait_for("/loop/2/hold", 1)
    status = daemon.cli("status").stdout
    assert re.search(
        r"loop 1 +empty, character wild\nloop 2 +empty, character wild, on hold", status
    )
    press(everyone, "Hold")
    expect(page.get_by_role("button", name="Hold", exact=True, pressed=True)).to_have_count(6)
    press(everyone, "Back")
    daemon.wait_for_log("loop 5: it cannot go further back")
    press(loop, "Forward")
    daemon.wait_for_log("loop 2: it cannot go further forward")


def test_a_phone_holds_a_stereo_loop(daemon, browser, panel):
    sides = 0.2 * np.sin(2 * np.pi * np.arange(48000)[:, None] / 48000 * (220, 330))
    soundfile.write(daemon.folder / "pad.wav", sides, 48000)
    daemon.send("/loop/1/load", "pad")
    with viewing(browser, panel, screen=PHONE) as phone:
        loop = region(phone, "Loop 1")
        expect(loop.locator(".caption")).to_contain_text("1.0 s stereo")
        loop.get_by_role("button", name="More").tap()
        loop.get_by_role("button", name="Hold", exact=True).tap()
        expect(loop.locator(".state")).to_have_text("Held")
        assert (daemon.get("/loop/1/hold"), daemon.get("/loop/2/stereo")) == (1, 0)


def test_the_lap_shows_a_loops_new_sounds(daemon, page):
    daemon.send("/loop/1/life", 1)
    daemon.send("/loop/1/morph", 0.7)
    daemon.play(guitar().with_name("loop_tabla.flac"))
    daemon.take(1)
    lap = region(page, "Loop 1").locator(".lap")
    expect(lap).to_have_attribute("title", re.compile(r"; [1-9]\d*% is new sound$"))


def test_a_new_sound_has_stripes_and_its_donors_colour_and_number(browser, panel):
    quarters = {"outline": [1] * 4, "grown": [0, 1, 2, 0]}
    values = {f"/loop/1/{name}": np.repeat(each, 16).tolist() for name, each in quarters.items()}
    with viewing(browser, panel) as page:
        # Chance decides what a real loop grows, so the page is given known readings.
        page.evaluate(
            """(values) => {
            const { get } = Object.getOwnPropertyDescriptor(MessageEvent.prototype, "data");
            Object.defineProperty(MessageEvent.prototype, "data", { get() {
                const message = JSON.parse(get.call(this));
                return JSON.stringify({ ...message, values: { ...message.values, ...values } });
            }});
        }""",
            values,
        )
        lap = region(page, "Loop 1").locator(".lap")
        expect(lap).to_have_attribute("title", re.compile("50% is new sound; 25% .* with loop 2$"))
        played, own, melded, _ = lap.evaluate(LOWER_ROW)
        assert (len(played), own, melded) == (1, ["255,190,60,255"] * 3, ["50,215,235,255"] * 3)
        label = region(page, "Loop 1").locator(".donors b")
        expect(label).to_have_text(["2"])
        expect(label).to_have_attribute("style", re.compile("left: 50%"))


def test_a_switch_learns_the_next_character_or_one_by_name(daemon, page):
    everyone = region(page, "All loops")
    with FootSwitch(daemon) as pedal:
        daemon.jack.tool("jack_connect", PORT, "livingloop:midi_in")
        press(page, "Learn pedal")
        for control, target, note in (
            (everyone.locator(".character"), "/loop/*/next_character", 60),
            (everyone.get_by_role("button", name="Back"), "/loop/*/back", 61),
            (region(page, "Loop 3").locator(".character"), "/loop/3/next_character", 62),
        ):
            control.click()
            daemon.wait_for("/map/learning", target)
            pedal.tap(note)
            expect(control).to_have_attribute("data-pedal", f"note {note}")
            expect(page.get_by_label("Acts")).to_be_visible()
        expect(page.locator("#advice")).to_contain_text("Learned")
        page.get_by_label("Chooses").select_option("plain")
        daemon.wait_for("/map/learned", lambda text: text.endswith("/loop/3/character"))
        assert len(json.loads(daemon.get("/map/connections"))) == 3
        press(page, "Done")
        pedal.tap(62)
        daemon.wait_for("/loop/3/character", "plain")
        pedal.tap(60)
        daemon.wait_for("/character", "ambient")
