"""The panel's main jobs in Debian's Firefox."""

import netns
import pytest
from firefox import DOWN, ENTER, ESCAPE, Firefox
from harness import sine
from panels import Panel, near
from servers import wait_until

pytestmark = pytest.mark.plain_build


def play_the_stage(daemon, page):
    daemon.play(sine(daemon.folder / "tone.wav", 330))
    page.click("button", "Record show")
    page.press('[data-holds="/loop/1/record"]')
    page.expect(".lane .state", "Rec")
    daemon.record(1, "out_L")
    page.release()
    daemon.wait_for_tone(1, 330)
    page.key("2", "Down")
    daemon.wait_for("/loop/2/state", "recording")
    page.key("2", "Up")
    daemon.wait_for("/loop/2/record", 0)
    x, y = page.press('[data-address="/loop/1/life"]')
    page.move(x + 250, y)
    page.release()
    daemon.wait_for("/loop/1/life", 1)
    page.click('[data-address="/tempo/bpm"] .value')
    page.type(f"100{ENTER}")
    daemon.wait_for("/tempo/bpm", 100)

    page.click('[aria-label="Name of the scene"]')
    page.type(f"song1{ENTER}")
    page.expect("#messages", "Saved the scene")
    page.click(".scenes button", "Delete")
    page.expect("#messages", "Deleted the scene")
    page.click("#undo")
    page.expect("#messages", "Brought back")
    daemon.wait_for("/scene/names", "song1")

    page.click('[data-address="/recording/on"]')
    daemon.wait_for_log("recorded ")
    page.click("button", "Recordings")
    page.click("dialog button", "Play")
    wait_until(lambda: page.ask("audio", "it.duration > 1"), "the recording")
    page.type(ESCAPE)

    page.click("button", "Learn pedal")
    page.click('[data-address="/loop/1/mute"]')
    daemon.wait_for("/map/learning", "/loop/1/mute")
    daemon.send_midi("90 3C 7F")
    page.expect('[data-pedal="note 60"]', "Mute")
    page.click("button", "Done")


def test_the_main_jobs(start_daemon, tmp_path):
    with netns.isolated(), Firefox(tmp_path / "firefox") as page:
        daemon = start_daemon()
        with Panel(daemon, "-c", daemon.gig_path) as panel:
            page.open(panel.url)
            page.expect("body:not(.lost) #panic button")
            play_the_stage(daemon, page)

            page.click("#mapping-tab")
            page.click('[aria-label="Outputs"] [data-path="/cosmo/pot0"]')
            page.click('[aria-label="Inputs"] [data-path="/loop/1/pan"]')
            page.click("button.primary", "Connect")
            page.expect(".connection[aria-pressed=true]")
            daemon.send("/cosmo/pot0", 0.25)
            daemon.wait_for("/loop/1/pan", near(-0.5))

            page.click("#rack-tab")
            page.click("#rack-view button", "Edit")
            page.ask('[aria-label="Add an effect"]', "it.focus()")
            page.type(DOWN * 2)
            chosen = page.ask('[aria-label="Add an effect"]', "it.value")
            page.type(ENTER)
            page.expect(".effect h3", chosen)
            assert daemon.get("/patch/chain") == chosen

            page.click("#setup-tab")
            page.click('[role=radio][aria-label="system:capture_2"]')
            page.click("button", "Change it")
            daemon.wait_for("/status/port/in_1", lambda ports: "system:capture_2" in ports)
