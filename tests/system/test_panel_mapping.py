"""The mapping view in Chromium, on and off the bus. All of it runs in a network namespace."""

import contextlib
import json
import threading

import netns
import pytest
from mapping import ON_BUS, Peer, Tool, joined
from panels import Panel, chromium, enter, expect_told, lagging, near, press, region, undo, viewing
from playwright.sync_api import expect
from servers import wait_until

pytestmark = pytest.mark.plain_build

OWN = "/livingloop/1"


@pytest.fixture(scope="module")
def browser():
    with netns.isolated(), chromium() as launched:
        yield launched


@pytest.fixture
def open_view(browser, start_daemon):
    """Gives a daemon, a page and its mapping view."""
    with contextlib.ExitStack() as stack:

        def start(gig=None):
            netns.require_isolation()
            daemon = joined(start_daemon(gig)) if gig else start_daemon()
            panel = stack.enter_context(Panel(daemon))
            page = stack.enter_context(viewing(browser, panel, "mapping"))
            return daemon, page, page.locator("#mapping-view")

        yield start


def signal(page, side, name):
    return region(page, side).locator(f'[data-name="{name}"]')


@contextlib.contextmanager
def device(name, side, path, low, high, units):
    """A device of the paper's protocol with one signal. Yields its data port's Peer."""
    done = threading.Event()

    def answer():
        while not done.is_set():
            address = (tool.receive(0.1) or [""])[0]
            if address == f"{name}/namespace":
                properties = ("@type", "f", "@min", low, "@max", high, "@units", units)
                tool.send(f"{name}/namespace/{side}", name + path, *properties)
            elif address == "/device/who":
                tool.send(f"/device/{side}", name, "127.0.0.1", peer.port)

    with Tool() as tool, Peer() as peer:
        tool.send("/device/who")
        thread = threading.Thread(target=answer)
        thread.start()
        try:
            yield peer
        finally:
            done.set()
            thread.join()


def test_connections_are_made_edited_and_deleted_off_the_bus(open_view):
    daemon, page, view = open_view()

    def expect_flow(source, *expected):
        daemon.send("/cosmo/pot0", source)
        for loop, value in enumerate(expected, start=1):
            daemon.wait_for(f"/loop/{loop}/pan", near(value))

    def edited(text):
        daemon.wait_for("/map/connections", lambda listed: listed.count(text) == 2)

    outputs, inputs = region(page, "Outputs"), region(page, "Inputs")
    outputs.get_by_label("Prefix").select_option("/cosmo")
    expect(signal(page, "Outputs", f"{OWN}/loop/1/level")).to_be_hidden()
    inputs.get_by_label("Regular expression").fill("loop/[12]/pa(")
    expect(inputs.get_by_label("Regular expression")).to_have_attribute("aria-invalid", "true")
    inputs.get_by_label("Regular expression").fill("loop/[12]/pan$")
    expect(inputs.locator(".signal:visible .name")).to_have_text(["/loop/1/pan", "/loop/2/pan"])

    signal(page, "Outputs", f"{OWN}/cosmo/pot0").click()
    for loop in (1, 2):
        signal(page, "Inputs", f"{OWN}/loop/{loop}/pan").click()
    press(view, "Connect 2")
    expect(view.locator(".wire.chosen")).to_have_count(2)
    expect_flow(0.25, -0.5, -0.5)
    expect(signal(page, "Inputs", f"{OWN}/loop/2/pan").locator(".value")).to_have_text("-0.5")

    press(view, "Bypass")
    edited("bypass")
    expect_flow(0.75, 0.75, 0.75)
    enter(view, "Expression", "0.1 - x")
    edited("0.1 - x")
    expect_flow(0.5, -0.4, -0.4)
    enter(view, "Clip from", "-0.2")
    edited("both")
    expect_flow(1.0, -0.2, -0.2)
    enter(view, "Expression", "x +")
    expect(page.get_by_role("alert")).to_contain_text("column")

    enter(view, "Name of the set", "verse")
    daemon.wait_for("/map/current", "verse")
    view.locator(".connection").nth(0).click()
    press(region(page, "Selected connections"), "Delete")
    expect(view.locator(".wire")).to_have_count(1)
    expect_flow(0.0, 0.1, -0.2)
    press(view, "Load")
    expect(view.locator(".wire")).to_have_count(2)
    expect_flow(0.2, -0.1, -0.1)


def test_a_slip_loses_no_connection_and_an_edit_changes_one_thing(open_view):
    daemon, page, view = open_view()

    def saved(target, key):
        listed = json.loads(daemon.get("/map/connections"))
        return next((each.get(key) for each in listed if each["target"] == target), None)

    def connect(target):
        signal(page, "Outputs", f"{OWN}/cosmo/pot0").click()
        signal(page, "Inputs", OWN + target).click()
        press(view, "Connect")
        expect(view.locator(".connection[aria-pressed=true]")).to_contain_text([target])

    connect("/loop/2/gain")
    wait_until(lambda: saved("/loop/2/gain", "target_range") == [0, 1], "no more than 0 dB")
    connect("/loop/1/pan")
    press(view, "Calibrate")
    expect(view).to_contain_text("through its whole travel")
    daemon.send("/cosmo/pot0", 0.25)
    expect(view.get_by_label("Source to")).to_have_value("0.25")
    press(view, "Calibrate")
    expect(page.locator("#warnings")).to_contain_text("not calibrated")
    expect(view.get_by_label("Source to")).to_have_value("1")
    enter(view, "Source to", "0")
    expect_told(page, "leave some travel")
    expect(page.get_by_role("alert")).not_to_contain_text("@")
    expect(view.get_by_label("Source to")).to_have_value("1")

    with lagging(page):
        enter(view, "Source from", "0.25")
        enter(view, "Destination to", "0.5")
        wait_until(lambda: saved("/loop/1/pan", "target_range") == [-1, 0.5])
    assert saved("/loop/1/pan", "source_range") == [0.25, 1]
    enter(view, "Expression", "x / 2")
    wait_until(lambda: saved("/loop/1/pan", "expression"))
    connect("/loop/1/pan")

    view.get_by_label("Clipping").press("Backspace")
    view.get_by_label("Most messages a second").fill("20")
    view.locator(".connection", has_text="/loop/2/gain").click()
    wait_until(lambda: saved("/loop/1/pan", "rate") == 20)
    assert (saved("/loop/1/pan", "expression"), saved("/loop/2/gain", "rate")) == ("x / 2", None)

    expect_told(page, "Changed")
    press(region(page, "Selected connections"), "Delete")
    daemon.wait_for("/map/connections", "[]")
    undo(page, "Deleted")
    wait_until(lambda: saved("/loop/1/pan", "rate") == 20)


def test_midi_learn(open_view):
    daemon, page, view = open_view()
    signal(page, "Inputs", f"{OWN}/loop/1/life").click()
    press(view, "MIDI learn")
    expect(view.locator(".hint")).to_have_text("Move a control for /loop/1/life")
    for value in ("10", "20", "30", "40"):
        daemon.send_midi(f"B0 07 {value}")
    expect(view.locator(".connection")).to_contain_text(["/cc/7"])
    daemon.send_midi("B0 07 7F")
    daemon.wait_for("/loop/1/life", near(1))
    expect(view.locator(".wire")).to_have_count(1)
    view.locator(".connection").click()
    page.keyboard.press("Delete")
    daemon.wait_for("/map/connections", "[]")


def test_devices_on_the_bus_are_mapped_and_calibrated(open_view):
    daemon, page, view = open_view(ON_BUS)
    expect(region(page, "Devices")).to_contain_text("On the bus at lo")
    with device("/granul8/1", "input", "/cutoff", 20.0, 1000.0, "Hz") as synth:
        cutoff = signal(page, "Inputs", "/granul8/1/cutoff")
        expect(cutoff.locator(".type, .range, .units")).to_have_text(["f", "20…1000", "Hz"])
        signal(page, "Outputs", f"{OWN}/loop/1/life").click()
        cutoff.click()
        press(view, "Connect")
        expect(view.locator(".wire.chosen")).to_have_count(1)

        def flows(life):
            daemon.send("/loop/1/life", life)
            while synth.receive(0.3):
                pass
            return synth.heard and synth.heard[-1][1]

        wait_until(lambda: flows(0.25) == 265, "linear scaling")
        press(view, "Calibrate")
        expect(
            view.get_by_role("button", name="Calibrate", pressed=True, exact=True)
        ).to_be_visible()
        wait_until(lambda: (flows(0.25), flows(0.75)) == (20, 1000), "calibration")

        with Tool() as tool:
            tool.ask("connect", "connected", f"{OWN}/loop/2/life", "/away/1/cutoff")
            expect(view.locator(".connection", has_text="/away/1")).to_contain_text("absent")
            expect(view.locator(".connection[data-absent]")).to_have_count(1)
            tool.ask("disconnect", "disconnected", f"{OWN}/loop/2/life", "/away/1/cutoff")

        # What another tool does shows here too.
        with Tool() as tool:
            tool.ask("disconnect", "disconnected", f"{OWN}/loop/1/life", "/granul8/1/cutoff")
        expect(view.locator(".connection")).to_have_count(0)


def test_names_with_markup_are_shown_as_text(open_view):
    daemon, page, view = open_view(ON_BUS)
    name, path, units = "/<img>&amp;/1", "/<script>alert(1)</script>", "<b>Hz</b>"
    with device(name, "output", path, 0.0, 1.0, units):
        expect(region(page, "Devices").get_by_text(name, exact=True)).to_be_visible()
        row = signal(page, "Outputs", name + path)
        expect(row.locator(".name, .units")).to_have_text([path, units])
        row.click()
        signal(page, "Inputs", f"{OWN}/loop/1/life").click()
        press(view, "Connect")
        expect(view.locator(".connection")).to_contain_text([name + path])
        enter(view, "Name of the set", "<img src=x>/")
        expect(page.get_by_role("alert")).to_contain_text("<img src=x>")
        expect(page.locator("main, #messages").locator("img, script, .units b")).to_have_count(0)


def test_off_loopback_the_page_needs_the_token(browser, start_daemon):
    netns.require_isolation()
    with Panel(start_daemon(), "--listen", "0.0.0.0") as panel, viewing(browser, panel) as page:
        panel.stop()
        panel.start("--new-token")
        expect(page.locator("#banner")).to_contain_text("The token has changed")
        assert page.goto(panel.url.split("?")[0]).status == 401
        expect(page.locator("body")).to_contain_text("The token is missing")
