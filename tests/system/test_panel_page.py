"""The stage and rack views in Chromium, against the real daemon."""

import json
import re
import signal

import pytest
from harness import guitar, level_db, pitch_hz, sine
from panels import (
    PHONE,
    Panel,
    chromium,
    enter,
    expect_connected,
    near,
    press,
    region,
    type_value,
    viewing,
)
from playwright.sync_api import expect
from servers import wait_until

pytestmark = pytest.mark.plain_build

FIGURE_4 = {
    "CC0_CH1": {"Lowpass": "Cutoff", "RandDelay": "Feedback"},
    "CC1_CH1": {"RandDelay": "Dry/wet mix"},
    "CC2_CH1": {"Reverb": "Dry/wet mix", "RandDelay": "Range"},
}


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


def expect_state(page, loop, word):
    expect(region(page, f"Loop {loop}").locator(".state")).to_have_text(word)


def lit_pixels(page, loop):
    count = """(canvas) => canvas.getContext("2d")
        .getImageData(0, 8, canvas.width, canvas.height - 16)
        .data.filter((value, i) => i % 4 === 3 && value > 128).length"""
    return region(page, f"Loop {loop}").locator("canvas:not(.lap)").evaluate(count)


def test_a_loop_recorded_from_the_page_is_heard(daemon, page, tmp_path):
    daemon.play(sine(tmp_path / "tone.wav", 330))
    loop = region(page, "Loop 2")
    expect(page.get_by_label("Level of input 1")).to_have_attribute("aria-valuenow", "-12")
    loop.locator(".record").hover()
    page.mouse.down()
    expect_state(page, 2, "Rec")
    page.mouse.move(700, 20)  # A hand that slides off still holds it.
    daemon.record(1, "out_L")
    assert daemon.get("/loop/2/state") == "recording"
    page.mouse.up()
    expect_state(page, 2, "Play")
    daemon.silence()

    heard = daemon.record(1, "out_L")
    assert level_db(heard) > -30
    assert pitch_hz(heard, daemon.get("/status/sample_rate")) == pytest.approx(330, abs=5)
    assert -30 < int(loop.get_by_role("meter").get_attribute("aria-valuenow")) < -6
    assert lit_pixels(page, 2) > 50 and lit_pixels(page, 1) == 0
    press(loop, "Undo")
    expect_state(page, 2, "Empty")
    wait_until(lambda: level_db(daemon.record(0.2, "out_L")) < -80, "silence")


def test_the_fold_out_overdubs_slows_and_stops_a_loop(daemon, page, tmp_path):
    daemon.send("/loop/1/life", 0)
    daemon.loop_a_tone(1, 330)
    loop = region(page, "Loop 1")
    press(loop, "More")
    daemon.play(sine(tmp_path / "layer.wav", 500))
    loop.get_by_role("button", name="Overdub", exact=True).hover()
    page.mouse.down()
    expect_state(page, 1, "Dub")
    daemon.record(0.3, "out_L")
    page.mouse.up()
    expect_state(page, 1, "Play")
    daemon.silence()
    assert daemon.get("/loop/1/undo_steps") == 2
    press(loop, "Undo")
    loop.get_by_label("Speed", exact=True).press("End")
    daemon.wait_for_tone(1, 660)
    press(loop, "Reverse")
    daemon.wait_for("/loop/1/reverse", 1)
    press(loop, "Stop")
    expect_state(page, 1, "Stop")
    press(loop, "Cycle")
    expect_state(page, 1, "Play")


def test_keys_are_foot_switches_and_the_page_shows_what_the_loops_do(daemon, page):
    daemon.play(guitar().with_name("loop_tabla.flac"))
    for loop in (1, 5):
        page.keyboard.down(str(loop))
        page.keyboard.down(str(loop))  # The keyboard's own repeat.
        expect_state(page, loop, "Rec")
        daemon.record(2, "out_L")
        page.keyboard.up(str(loop))
        expect_state(page, loop, "Play")
    daemon.send("/loop/1/coupling", 0)
    daemon.send("/loop/1/life", 0)
    lap = region(page, "Loop 1").locator(".lap")
    expect(lap).to_have_attribute("title", re.compile(r": 0% has changed"))
    expect(page.locator('[data-listener="5"][data-heard="1"]')).to_be_visible()
    expect(region(page, "Loop 5").locator(".follows b")).to_have_text(["1"])
    expect(page.locator('[data-listener="1"][data-heard="5"]')).to_be_hidden()
    daemon.send("/loop/1/life", 1)
    expect(lap).to_have_attribute("title", re.compile(r": [1-9]\d% has changed"))

    scenes = region(page, "Scenes")
    scenes.get_by_label("Name of the scene").press_sequentially("song1")
    page.keyboard.press("Enter")
    daemon.wait_for("/scene/current", "song1")
    assert daemon.get("/loop/1/undo_steps") == 1, "typing a digit must not record"
    press(region(page, "Loop 5"), "Erase")
    expect_state(page, 5, "Empty")
    press(scenes, "Load")
    expect_state(page, 5, "Play")


def test_tempo_micro_looper_and_panic(daemon, page):
    daemon.play(guitar())
    micro = region(page, "Micro looper")
    micro.get_by_label("Mode").select_option("gate")
    micro.get_by_role("button", name="Capture").hover()
    page.mouse.down()
    expect(micro.locator(".note")).to_have_text("looping")
    page.mouse.up()
    expect(micro.locator(".note")).to_have_text("idle")

    press(page, "Panic")
    expect(page.locator("#banner")).to_contain_text("Silenced")
    wait_until(lambda: level_db(daemon.record(0.2, "out_L")) < -80, "silence")
    press(page, "Panic")
    expect(page.locator("#banner")).to_be_hidden()

    type_value(region(page, "Tempo"), "BPM", "90")
    region(page, "Tempo").get_by_label("Quantise").select_option("bar")
    daemon.wait_for("/tempo/quantise", "bar")
    expect(page.locator(".beats i")).to_have_count(4)
    assert daemon.get("/tempo/bpm") == 90


@pytest.mark.parametrize("leaving", ["closes", "loses the focus"])
def test_a_held_button_is_released_when_the_page(leaving, daemon, page):
    page.keyboard.down("3")
    daemon.wait_for("/loop/3/state", "recording")
    if leaving == "closes":
        page.close()
    else:
        page.evaluate("dispatchEvent(new Event('blur'))")
    daemon.wait_for("/loop/3/state", lambda state: state != "recording")


def test_the_show_is_recorded_from_the_foot_of_the_stage(daemon, page):
    press(page, "Record show")
    running = page.get_by_role("button", name=re.compile(r"Recording 0:(?!00)"))
    running.click()
    daemon.wait_for("/recording/on", 0)
    expect(page.get_by_role("button", name="Record show")).to_be_visible()


def test_two_pages_stay_in_step(daemon, browser, panel, page, tmp_path):
    with viewing(browser, panel, screen=PHONE) as phone:
        on_laptop, on_phone = region(page, "Loop 1"), region(phone, "Loop 1")
        on_laptop.locator('[data-address="/loop/1/gain"]').click(position={"x": 80, "y": 9})
        on_laptop.locator('[data-address="/loop/1/life"]').hover()
        page.mouse.down()
        page.mouse.move(1300, 300, steps=3)
        page.mouse.up()
        press(on_phone, "More")
        expect(on_phone.get_by_label("Life")).to_have_attribute("aria-valuetext", "1.00")
        on_phone.get_by_role("button", name="Mute").tap()
        expect(on_laptop.get_by_role("button", name="Mute", pressed=True)).to_be_visible()
        assert (daemon.get("/loop/1/life"), daemon.get("/loop/1/mute")) == (1, 1)
        assert daemon.get("/loop/1/gain") == 1, "a mere touch must not move a fader"

        # Two fingers, for two players' loops.
        press(on_phone, "More")
        touch = phone.context.new_cdp_session(phone)
        boxes = [region(phone, f"Loop {n}").locator(".record").bounding_box() for n in (1, 2)]
        points = [{"x": box["x"] + 30, "y": box["y"] + 30, "id": i} for i, box in enumerate(boxes)]
        touch.send("Input.dispatchTouchEvent", {"type": "touchStart", "touchPoints": points})
        daemon.wait_for("/loop/1/record", 1)
        expect_state(page, 2, "Rec")
        touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        expect_state(page, 2, "Empty")

        daemon.send("/tempo/bpm", 96)
        daemon.play(sine(tmp_path / "loud.wav", amplitude=1.2))
        for each in (page, phone):
            expect(each.locator('.reading[data-address="/tempo/bpm"] b')).to_have_text("96")
            expect(each.locator('[data-input="1"]')).to_have_text("Clip 1")
        for view in ("Stage", "Mapping", "Rack"):
            phone.get_by_role("link", name=view).tap()
            assert phone.locator("main").evaluate("(main) => main.scrollWidth") == 390


@pytest.mark.kills_clients
def test_it_survives_a_restart_of_the_daemon(daemon, page):
    daemon.stop(signal.SIGKILL)
    expect(page.locator("#banner")).to_contain_text("No daemon answers")
    daemon.write_gig("loops: {count: 3}")
    daemon.start()
    expect_connected(page)
    expect(page.locator(".lane")).to_have_count(3)
    page.keyboard.down("3")
    expect_state(page, 3, "Rec")


def test_the_sound_does_not_notice_a_dead_panel(daemon, panel, page, tmp_path):
    daemon.play(sine(tmp_path / "tone.wav"))
    daemon.take(1)
    daemon.silence()
    page.keyboard.down("2")
    daemon.wait_for("/loop/2/record", 1)
    panel.stop(signal.SIGKILL)
    expect(page.locator("#banner")).to_contain_text("No connection to the panel")
    page.keyboard.up("2")
    assert level_db(daemon.record(0.5, "out_L")) > -30
    panel.start()
    expect_connected(page)
    daemon.wait_for("/loop/2/record", 0)

    # A connection that hangs, as one over a failing Wi-Fi does, closes no socket.
    panel.process.send_signal(signal.SIGSTOP)
    try:
        expect(page.locator("#banner")).to_contain_text("No connection to the panel")
    finally:
        panel.process.send_signal(signal.SIGCONT)
    expect_connected(page)


def test_the_rack_is_drawn_played_edited_and_saved(daemon, page):
    def expect_chain(*effects):
        daemon.wait_for("/patch/chain", " -> ".join(effects))
        expect(page.locator(".effect h3")).to_have_text(list(effects))

    daemon.send("/patch/json", json.dumps({"MIDI-Patch": FIGURE_4}))
    page.get_by_role("link", name="Rack").click()
    rack = page.locator("#rack-view")
    expect_chain("Lowpass", "RandDelay", "Reverb")
    expect(rack.locator(".controller")).to_have_text([re.compile(name) for name in FIGURE_4])
    expect(rack.locator(".control-arrow")).to_have_count(5)
    daemon.send_midi("B0 00 7F")
    cutoff = rack.locator('[data-address="/fx/lowpass/cutoff"] .value')
    expect(cutoff).to_have_text("1.00")
    resonance = rack.locator('[data-address="/fx/lowpass/resonance"]')
    resonance.locator("input").fill("150")
    daemon.wait_for("/fx/lowpass/resonance", near(0.75))

    press(rack, "Edit")
    rack.get_by_label("Add an effect").select_option("Tremolo")
    expect_chain("Lowpass", "RandDelay", "Reverb", "Tremolo")
    press(rack, "Move Tremolo earlier")
    expect_chain("Lowpass", "RandDelay", "Tremolo", "Reverb")
    press(rack, "Remove RandDelay")
    expect_chain("Lowpass", "Tremolo", "Reverb")
    expect(cutoff).to_have_text("1.00")
    press(rack, "Controllers of Tremolo Depth")
    enter(rack, "Add a controller", "knob9")
    expect(page.get_by_role("alert")).to_contain_text("knob9")
    enter(rack, "Add a controller", "CC9_CH1")
    rack.get_by_label("From", exact=True).fill("0.25")
    page.keyboard.press("Tab")
    wait_until(lambda: "[0.25,1.0]" in daemon.get("/patch/wiring"))
    expect(rack.locator(".controller")).to_have_count(3)
    expect(rack.get_by_label("To", exact=True)).to_be_focused()
    enter(rack, "To", "0,5")
    daemon.wait_for("/patch/wiring", lambda text: ",0.5]" in text)
    expect(rack.locator('[data-address="/fx/tremolo/depth"]')).to_be_visible()
    daemon.send("/fx/lowpass/resonance", 0.25)
    expect(resonance.locator(".value")).to_have_text("0.25")
    enter(rack, "Name of the patch", "shimmer")
    daemon.wait_for("/patch/name", "shimmer")

    press(rack, "Clear")
    expect_chain()
    rack.get_by_label("Saved patch").select_option("shimmer")
    press(rack, "Load")
    expect_chain("Lowpass", "Tremolo", "Reverb")
    daemon.wait_for("/fx/lowpass/resonance", near(0.25))
    daemon.send_midi("B0 09 7F")
    daemon.wait_for("/fx/tremolo/depth", near(0.5))

    rack.get_by_label("Rack", exact=True).select_option("Loop 2")
    expect(page.locator(".effect")).to_have_count(0)
    rack.get_by_label("Add an effect").select_option("Chorus")
    daemon.wait_for("/loop/2/patch/chain", "Chorus")
