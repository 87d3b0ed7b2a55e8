# SPDX-License-Identifier: MIT
"""The panel's sections, fades and set list, in Chromium against the real daemon."""

import pytest
from panels import Panel, chromium, press, region, viewing
from playwright.sync_api import expect

pytestmark = [pytest.mark.plain_build, pytest.mark.jackd_only]


def test_a_set_list_is_edited_and_played_and_a_cue_shows(daemon):
    daemon.loop_a_tone(1, 330)
    for name in "blues", "ballad":
        daemon.send("/scene/save", name)
        daemon.wait_for("/scene/current", name)
    with chromium() as browser, Panel(daemon) as panel, viewing(browser, panel) as page:
        concert = region(page, "Concert")
        press(concert, "Set list")
        editor = page.get_by_role("dialog", name="Set list")
        for count, name in enumerate(["ballad", "blues"], 1):
            editor.get_by_label("Scene to add").select_option(name)
            press(editor, "Add")
            expect(editor.get_by_role("listitem")).to_have_count(count)
        press(editor.get_by_role("listitem").last, "Up")
        expect(editor.get_by_role("listitem").first).to_contain_text("1. blues")
        editor.get_by_label("How ballad comes in").select_option("stopped")
        daemon.wait_for("/setlist", "blues\nballad (stopped)")
        press(editor, "Close")
        press(concert, "Next")
        expect(concert.get_by_label("This song")).to_have_text("1. blues")
        expect(concert.get_by_label("Next song")).to_have_text("Next: ballad")
        daemon.wait_for("/scene/current", "blues")

        # A bar of 96 s, so that the cue waits.
        daemon.send("/tempo/beats_per_bar", 32)
        daemon.send("/tempo/place", 20.0, 3.0)
        daemon.wait_for("/tempo/beat", lambda beat: beat > 1)
        press(concert, "Section 2")
        expect(concert.get_by_role("button", name="Cued 2")).to_be_visible()
        expect(region(page, "Loop 1")).to_have_attribute("data-state", "stops")
        press(concert, "Section 1")
        press(concert, "Fade all")
        expect(region(page, "Loop 1")).to_have_attribute("data-state", "fade_out")
