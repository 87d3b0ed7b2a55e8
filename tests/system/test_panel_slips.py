"""No slip of the hand loses work, and the page tells the truth: with real mouse, touch and keys."""

import json
import re
import shutil
import time
from pathlib import Path

import pytest
import soundfile
from foot_switch import PORT, FootSwitch
from harness import sine
from panels import (
    PHONE,
    Panel,
    chromium,
    enter,
    expect_told,
    lagging,
    middle,
    near,
    press,
    region,
    type_value,
    undo,
    viewing,
)
from playwright.sync_api import expect
from servers import wait_until

pytestmark = pytest.mark.plain_build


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


@pytest.fixture
def phone(browser, panel):
    with viewing(browser, panel, screen=PHONE) as opened:
        yield opened


def fader(page, address):
    return page.locator(f'.fader[data-address="{address}"]')


def settle(daemon, page):
    """Returns once the daemon has acted on all that the page has sent so far."""
    before = daemon.get("/recording/stems")
    page.locator('[data-address="/recording/stems"]').dispatch_event("click")
    daemon.wait_for("/recording/stems", 1 - before)
    expect(page.locator('[data-address="/recording/stems"]')).to_have_attribute(
        "aria-pressed", "false" if before else "true"
    )


class Finger:
    def __init__(self, page, element, at=None):
        """With `at`, its events are 20 ms apart from that time on, however slow the machine is."""
        self.at = at
        self.session = page.context.new_cdp_session(page)
        self.x, self.y = middle(element)
        self.send("touchStart")

    def send(self, kind):
        points = [] if kind == "touchEnd" else [{"x": self.x, "y": self.y}]
        event = {"type": kind, "touchPoints": points}
        if self.at:
            event["timestamp"] = self.at = self.at + 0.02
        self.session.send("Input.dispatchTouchEvent", event)

    def move(self, across, down, steps=6):
        for _ in range(steps):
            self.x, self.y = self.x + across / steps, self.y + down / steps
            self.send("touchMove")
        return self

    def lift(self):
        self.send("touchEnd")


def test_a_scene_survives_a_double_click_and_another_page(daemon, page, phone):
    scenes, names = region(page, "Scenes"), region(page, "Scenes").get_by_label("Saved scene")
    name = scenes.get_by_label("Name of the scene")
    daemon.loop_a_tone(1, 330)
    enter(scenes, "Name of the scene", "song")
    expect_told(page, 'Saved the scene "song"')
    takes = daemon.cli("scene", "info", "song").stdout
    press(region(page, "Loop 1"), "Erase")
    daemon.wait_for("/loop/1/state", "empty")
    scenes.get_by_role("button", name="Save", exact=True).dblclick()
    undo(page, 'Replaced the scene "song"')
    expect_told(page, 'Brought back the scene "song"')
    assert daemon.cli("scene", "info", "song").stdout == takes

    enter(region(phone, "Scenes"), "Name of the scene", "other")
    expect(name).to_have_value("other")
    names.select_option("song")
    enter(region(phone, "Scenes"), "Name of the scene", "third")
    expect(names.locator("option")).to_have_count(3)
    scenes.get_by_role("button", name="Delete").dblclick()
    undo(phone, 'Deleted the scene "song"')
    expect(names.locator("option")).to_have_text(["other", "song", "third"])

    daemon.send("/loop/2/pan", 0.25)
    name.fill("half typ")
    names.select_option("song")
    press(scenes, "Load")
    daemon.wait_for("/loop/1/state", "playing")
    expect(name).to_have_value("song")
    undo(page, 'Loaded the scene "song"')
    daemon.wait_for("/loop/1/state", "empty")
    daemon.wait_for("/loop/2/pan", 0.25)

    folder = daemon.folder / "state/livingloop/scenes"
    shutil.copy(folder / "song.scene", folder / "copy.scene")
    assert daemon.cli("scene", "delete", "song").returncode == 0
    expect(names.locator("option")).to_have_text(["copy", "other", "third"])
    assert daemon.cli("scene", "restore", "song").returncode == 0
    assert daemon.cli("scene", "info", "song").stdout == takes


def test_a_scroll_only_scrolls(daemon, phone):
    def scroll_from(element):
        element.scroll_into_view_if_needed()
        top = phone.locator("main").evaluate("(main) => main.scrollTop")
        Finger(phone, element, time.time()).move(5, 90 if top else -90, steps=3).lift()
        wait_until(lambda: phone.locator("main").evaluate("(main) => main.scrollTop") != top)
        settle(daemon, phone)

    daemon.send("/tempo/bpm", 120)
    daemon.loop_a_tone(3, 330)
    length, record = daemon.get("/loop/3/length"), region(phone, "Loop 3").locator(".record")
    scroll_from(record)
    daemon.wait_for("/loop/3/state", "playing")
    assert (daemon.get("/loop/3/length"), daemon.get("/loop/3/undo_steps")) == (length, 1)
    scroll_from(fader(phone, "/tempo/bpm"))
    assert daemon.get("/tempo/bpm") == 120
    expect(phone.locator(".beats .lit")).to_be_visible()

    Finger(phone, fader(phone, "/tempo/bpm")).move(-28, 2).lift()
    daemon.wait_for("/tempo/bpm", 100)

    # Once a take is well under way, the finger may wander.
    finger = Finger(phone, record)
    daemon.wait_for("/loop/3/state", "recording")
    daemon.record(0.7, "out_L")
    finger.move(0, -60)
    settle(daemon, phone)
    assert daemon.get("/loop/3/record") == 1
    finger.lift()
    daemon.wait_for("/loop/3/record", 0)


def test_a_finger_that_rests_before_it_scrolls_takes_its_press_back(daemon, phone):
    daemon.loop_a_tone(3, 330)
    daemon.play(sine(daemon.folder / "other.wav", 500))
    finger = Finger(phone, region(phone, "Loop 3").locator(".record"))
    began = phone.evaluate("performance.timeOrigin + performance.now()") / 1000
    expect(phone.locator(".record.held")).to_have_count(1)
    # The event's own time keeps a slow machine out of the test.
    for y in (20, 60):
        point = {"x": finger.x, "y": finger.y - y}
        event = {"type": "touchMove", "touchPoints": [point], "timestamp": began + 0.2}
        finger.session.send("Input.dispatchTouchEvent", event)
    finger.lift()
    settle(daemon, phone)
    daemon.wait_for("/loop/3/state", "playing")
    assert daemon.get("/loop/3/undo_steps") == 1
    daemon.wait_for_tone(3, 330)


def test_keys_and_buttons_do_one_thing(daemon, page):
    daemon.loop_a_tone(1, 330)
    daemon.send("/scene/save", "1st")
    page.get_by_label("Saved scene").press("1")
    name = page.get_by_label("Name of the scene")
    name.press("Escape")
    expect(name).not_to_be_focused()
    x, y = middle(fader(page, "/loop/1/life"))
    life = daemon.get("/loop/1/life")
    page.mouse.move(x, y)
    page.mouse.down(button="right")
    page.mouse.move(x + 60, y, steps=3)
    page.mouse.up(button="right")
    page.get_by_role("link", name="Rack").click()
    expect(page.locator("#rack-view")).to_be_visible()
    page.keyboard.press("1")
    press(page, "Edit")
    adder = page.get_by_label("Add an effect")
    for key in ("ArrowDown", "ArrowDown", "ArrowDown"):
        adder.press(key)
    chosen = adder.input_value()
    settle(daemon, page)
    assert (daemon.get("/loop/1/state"), daemon.get("/loop/1/undo_steps")) == ("playing", 1)
    assert (daemon.get("/loop/1/life"), daemon.get("/patch/chain")) == (life, "")
    adder.press("Enter")
    daemon.wait_for("/patch/chain", chosen)


def test_values_are_typed_stepped_and_dragged_exactly(daemon, page):
    tempo, loop = region(page, "Tempo"), region(page, "Loop 1")
    tempo.get_by_label("BPM").press("ArrowRight")
    daemon.wait_for("/tempo/bpm", 20)
    fader(page, "/tempo/bpm").locator(".value").click()
    page.keyboard.type("97,5\n")
    daemon.wait_for("/tempo/bpm", 97.5)
    type_value(tempo, "BPM", "999")
    expect_told(page, "BPM goes from off to 300")
    type_value(tempo, "BPM", "5")
    expect_told(page, "5 is too slow")
    expect(fader(page, "/tempo/bpm").locator(".value")).to_have_text("97.5")
    type_value(loop, "Gain", "-6 dB")
    daemon.wait_for("/loop/1/gain", near(0.501))
    type_value(loop, "Pan", "r25")
    daemon.wait_for("/loop/1/pan", 0.25)
    type_value(tempo, "Beats", "7")
    daemon.wait_for("/tempo/beats_per_bar", 7)
    tempo.get_by_label("Source").select_option("loop")
    daemon.wait_for("/tempo/source", "loop")
    x, y = middle(fader(page, "/micro/rate"))
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x - 15, y, steps=5)
    page.mouse.up()
    daemon.wait_for("/micro/rate", 0.5)
    assert daemon.get("/loop/1/undo_steps") == 0, "a typed digit must not record"


@pytest.mark.parametrize("width", [320, 1280])
def test_nothing_moves_under_the_finger_or_is_covered(width, daemon, browser, panel):
    boxes = """(buttons) => buttons.filter((each) => !each.closest("#warnings"))
        .map((each) => JSON.stringify(each.getBoundingClientRect()))"""
    screen = {"viewport": {"width": width, "height": 800}}
    with viewing(browser, panel, screen=screen) as page:
        before = page.locator("button:visible").evaluate_all(boxes)
        daemon.send("/panic", 1)
        daemon.send("/scene/load", "nowhere")
        daemon.send("/scene/save", "a scene with a name as long as it is allowed to be")
        daemon.send("/tempo/bpm", 120)
        expect_told(page, "Saved the scene")
        expect(page.locator("#warnings")).to_contain_text("nowhere")
        assert page.locator("button:visible").evaluate_all(boxes) == before
        top = page.locator("footer").bounding_box()["y"]
        for notice in page.locator(".slots > :visible").all():
            assert notice.bounding_box()["y"] >= top
        own = region(page, "Loop 3").locator(".record, .opener")
        before = own.evaluate_all(boxes)
        press(region(page, "Loop 3"), "More")
        assert own.evaluate_all(boxes) == before
        for view in ("Stage", "Mapping", "Rack", "Setup"):
            page.get_by_role("link", name=view, exact=True).click()
            expect(page.locator(f"#{view.lower()}-view")).to_be_visible()
            assert page.locator("main").evaluate("(main) => main.scrollWidth <= main.clientWidth")


def test_speed_and_reverse_show_while_folded_and_after_an_erase(daemon, page):
    daemon.loop_a_tone(1, 330)
    for message in (("/loop/1/speed", 0.5), ("/loop/1/reverse", 1), ("/loop/1/erase",)):
        daemon.send(*message)
    expect(region(page, "Loop 1").locator(".caption")).to_have_text(
        re.compile("Hold.*0.5 reversed")
    )
    assert re.search(r"loop 1 +empty, reversed, speed 0.5\n", daemon.cli("status").stdout)


def test_two_pages_edit_one_rack(daemon, browser, panel):
    with viewing(browser, panel, "rack") as one, viewing(browser, panel, "rack") as other:
        for page in (one, other):
            page.get_by_label("Rack", exact=True).select_option("Loop 1")
            press(page, "Edit")
        with lagging(other):
            one.get_by_label("Add an effect").select_option("Blur")
            daemon.wait_for("/loop/1/patch/chain", "Blur")
            other.get_by_label("Add an effect").select_option("Tremolo")
        daemon.wait_for("/loop/1/patch/chain", "Blur -> Tremolo")
        expect(fader(one, "/loop/1/fx/blur/gain").locator(".value")).to_have_text(re.compile(r"\d"))

        for page in (one, other):
            press(page, "Controllers of Tremolo Depth")
        for controller in ("pot0", "pot1"):
            enter(one, "Add a controller", controller)
            expect(one.get_by_label("Controller", exact=True).last).to_have_value(controller)
        for combine in ("sum", "max"):
            region(one, "Controllers").get_by_label("Combine").first.select_option(combine)
            expect(region(other, "Controllers").get_by_label("Combine").last).to_have_value(combine)

        mine, theirs = (page.get_by_label("To", exact=True).first for page in (one, other))
        mine.focus()
        theirs.fill("0.75")
        theirs.press("Enter")
        expect(mine).to_have_value("0.75")
        mine.fill("7")
        mine.press("Enter")
        expect(one.get_by_role("alert")).to_have_text(re.compile("^(?!.*patch:).*from 0 to 1"))
        expect(mine).to_have_value("0.75")

        one.get_by_label("Name of the patch").fill("wobble")
        mine.fill("0.5")
        press(one, "Save")
        expect_told(one, 'Saved the patch "wobble"')
        saved = json.loads((daemon.folder / "data/livingloop/patches/wobble.json").read_text())
        assert saved["MIDI-Patch"]["pot0"]["Tremolo"]["range"] == [0, 0.5]
        daemon.send("/loop/1/fx/blur/gain", 0.1)
        expect(other.locator("#rack-view .bar > b")).to_have_text("wobble (changed)")

        other.get_by_label("Saved patch").select_option("room")
        press(other, "Load")
        undo(one, 'Loaded "room" into the loop 1 rack')
        expect_told(one, "Put back")
        one.get_by_role("button", name="Clear").dblclick()
        undo(one, "Cleared the loop 1 rack")
        daemon.wait_for("/loop/1/patch/chain", "Blur -> Tremolo")
        daemon.wait_for("/loop/1/fx/blur/gain", near(0.1))


def test_acts_may_be_set_after_the_switch_is_pressed(daemon, page):
    def jobs():
        listed = json.loads(daemon.get("/map/connections"))
        return {each["target"].split("/")[-1]: each["gesture"] for each in listed}

    loop = region(page, "Loop 1")
    with FootSwitch(daemon) as pedal:
        daemon.jack.tool("jack_connect", PORT, "livingloop:midi_in")
        press(page, "Learn pedal")
        for label, acts in (("Mute", "tap"), ("Undo", "double_tap"), ("Erase", "hold")):
            press(loop, label)
            daemon.wait_for("/map/learning", f"/loop/1/{label.lower()}")
            pedal.tap(60)
            expect(page.locator("#advice")).to_contain_text("Learned")
            page.get_by_label("Acts").select_option(acts)
            expect(page.locator("#advice")).to_contain_text(f"the mode is {acts}")
        press(loop, "Freeze")
        daemon.wait_for("/map/learning", "/loop/1/freeze")
        pedal.tap(60)
        expect_told(page, "in place of /loop/1/mute, /loop/1/undo, /loop/1/erase")
        expect(page.locator("#advice")).to_contain_text("Learned")
        page.get_by_label("Acts").select_option("hold")
        wait_until(lambda: jobs() == {"mute": "tap", "undo": "double_tap", "freeze": "hold"})
        expect_told(page, "in place of /loop/1/erase.")


def test_a_recording_is_listed_played_and_downloaded(daemon, panel, page):
    daemon.play(sine(daemon.folder / "tone.wav"))
    press(page, "Record show")
    page.get_by_role("button", name=re.compile(r"Recording 0:(?!00)")).click()
    daemon.wait_for_log("recorded ")
    path = daemon.get("/recording/file")
    expect_told(page, path)
    press(page, "Recordings")
    recordings = page.get_by_role("dialog", name="Recordings")
    press(recordings, "Play")
    wait_until(lambda: recordings.locator("audio").evaluate("(audio) => audio.currentTime > 0"))
    with page.expect_download() as download:
        recordings.get_by_role("link", name="Download").click()
    assert download.value.path().read_bytes() == Path(path).read_bytes()
    assert len(soundfile.read(path)[0]) > 40000

    target = f"/recordings/{path.split('/')[-1]}"
    assert panel.get(target, Range="bytes=8-11") == (206, "WAVE")
    assert panel.get(target, Range="bytes=999999999-")[0] == 416
    (daemon.folder / "data/livingloop/outside.wav").write_text("not a recording")
    for name in ("absent.wav", "../outside.wav", "..%2Foutside.wav", ""):
        assert panel.get(f"/recordings/{name}")[0] == 404
