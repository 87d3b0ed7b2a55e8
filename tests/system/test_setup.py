"""From an empty home folder to a loop: `livingloop play`, the Setup view and `livingloop setup`.

With LIVINGLOOP_PICTURES=FOLDER, the browser test leaves a picture of each step there. The
tutorial's are cut from those.
"""

import contextlib
import json
import os
import pty
import re
import select
import shutil
import signal
import subprocess
import termios
import time
from pathlib import Path

import netns
import pytest
import websocket
import yaml
from foot_switch import PORT as PEDAL
from foot_switch import FootSwitch
from harness import MODELS, SOURCE, Daemon, livingloop
from laptop import BASS_HZ, GUITAR_HZ, MICROPHONE, SCARLETT, SPEAKERS, Laptop, tones_in
from machine import Guest
from newcomer import Newcomer, ending
from panels import LAPTOP, PHONE, chromium, press, region, viewing
from playwright.sync_api import expect
from servers import spawn, wait_until
from stage import NEW_SOFTSTEP, Keyboard, Pedal, Stage

pytestmark = pytest.mark.plain_build

FIRST, SECOND = (f"{SCARLETT} Analog Stereo:capture_{side}" for side in ("FL", "FR"))
BY_HAND = """# For Friday. Do not lose this.
loops: {count: 3, life: 0.25}
patch: effects/room.json
network: {interface: lo}
midi: {controller: softstep, backlight: no}
set: ["/loop/*/gain 0.8"]
bindings:
  - {from: /softstep/pedal, to: /loop/*/life}
  - {from: /midi/cc/7, to: /master/gain, max: 0.5, expression: "clip(x, 0, 1)"}
"""


@pytest.fixture
def namespace():
    with netns.isolated() as entered:
        yield entered


@pytest.fixture
def player(namespace, jack, tmp_path):
    with Newcomer(jack, tmp_path) as newcomer:
        yield newcomer


@pytest.fixture
def guitarist(namespace, tmp_path):
    with Laptop() as laptop, laptop.interface(), Newcomer(laptop, tmp_path) as newcomer:
        yield newcomer


def look(page, name):
    """Nothing may stick out sideways on a phone."""
    folder = os.environ.get("LIVINGLOOP_PICTURES")
    for size, screen in (("phone", PHONE), ("laptop", LAPTOP)):
        page.set_viewport_size(screen["viewport"])
        width = page.locator("main").evaluate(
            "(main) => Math.max(main.scrollWidth, document.body.scrollWidth)"
        )
        assert width == screen["viewport"]["width"], name
        if folder:
            page.screenshot(path=f"{folder}/{name}-{size}.png")


def choose(page, label):
    answer = page.get_by_role("radio", name=label, exact=True)
    answer.click()
    expect(answer).to_be_checked()
    expect(answer).not_to_contain_text("changing")


def record_by_foot(player, pedal, note, loop):
    with pedal.held(note):
        player.wait_for(f"/loop/{loop}/state", "recording")
        time.sleep(1)
    player.wait_for(f"/loop/{loop}/state", "playing")


def expect_tone(player, port, hertz):
    wait_until(lambda: tones_in(player.record(0.5, port)) == {hertz}, f"{hertz} Hz from {port}")


def test_from_an_empty_home_to_a_loop_and_again_after_a_restart(guitarist):
    player = guitarist.start()
    assert wait_until(player.opened.exists) and player.opened.read_text() == f"{player.url}#setup\n"
    with FootSwitch(player) as pedal, chromium() as browser:
        with viewing(browser, player.panel, "setup") as page:
            for port in (FIRST, SECOND, f"{MICROPHONE}:capture_FL"):
                meter = page.locator(f'.meter[aria-label="{port}"]')
                expect(meter).to_have_attribute("aria-valuenow", "-20")
            expect(page.get_by_role("radio", name=FIRST)).to_be_checked()
            choose(page, SECOND)
            expect(page.get_by_label("Ports")).to_contain_text(f"In 1 {SECOND}")
            look(page, "1-input")
            press(page, "Next")
            choose(page, FIRST)
            look(page, "2-second-input")
            press(page, "Next")
            choose(page, f"{SPEAKERS}:playback_FL + playback_FR")
            player.wait_for("/status/port/out_r", f"{SPEAKERS}:playback_FR")
            look(page, "3-output")
            press(page, "Next")
            choose(page, PEDAL)
            wait_until(lambda: (PEDAL, "livingloop:midi_in") in player.jack.connections())
            switches = region(page, "Switches").get_by_role("button", name=re.compile("^Loop"))
            for loop, note in enumerate((60, 62)):
                switches.nth(loop).click()
                expect(switches.nth(loop)).to_contain_text("Press its switch")
                pedal.tap(note)
                expect(switches.nth(loop)).to_contain_text(f"note {note}")
            switches.nth(2).click()
            expect(switches.nth(2)).to_contain_text("Press its switch")
            look(page, "4-pedal")
            press(page, "Next")
            player.wait_for("/map/learning", "")
            expect(page.get_by_role("radio", name="builtin")).to_be_checked()
            look(page, "5-model")
            press(page, "Play")
            wait_until(
                lambda: not any("setup" in port for port in player.jack.ports()), "no meters"
            )

            record_by_foot(player, pedal, 60, loop=1)
            expect(region(page, "Loop 1").locator(".state")).to_have_text("Play")
            expect_tone(player, "loop_1", BASS_HZ)
            look(page, "6-stage")

            press(page, "Learn pedal")
            region(page, "Loop 3").locator(".record").click()
            page.get_by_label("Records").select_option("input 2")
            page.get_by_label("Acts").select_option("while held")
            player.wait_for("/map/learning", "/loop/3/record")
            look(page, "7-learning")
            pedal.tap(64)
            expect(page.locator("footer")).to_contain_text("is a momentary switch")
            press(region(page, "Loop 1"), "Erase")  # It is chosen, and does not erase.
            player.wait_for("/map/learning", "/loop/1/erase")
            pedal.tap(65)
            expect(page.locator('[data-pedal="note 65"]')).to_have_text("Erase")
            look(page, "8-learned")
            press(page, "Forget")
            expect(page.locator("[data-pedal]")).to_have_count(3)
            press(page, "Done")
            assert player.get("/loop/1/state") == "playing"

        assert player.stop() == 0
        assert "livingloop:in_1" not in player.jack.ports()
        assert {"from": "Scarlett", "channel": 2, "to": "in_1"} in yaml.safe_load(
            player.gig_path.read_text()
        )["jack"]["connect"]
        player.start()
        assert wait_until(player.opened.exists) and player.opened.read_text().endswith("#stage\n")
        with viewing(browser, player.panel, screen=PHONE) as page:
            wait_until(lambda: (PEDAL, "livingloop:midi_in") in player.jack.connections())
            record_by_foot(player, pedal, 62, loop=2)
            record_by_foot(player, pedal, 64, loop=3)
            expect(region(page, "Loop 2").locator(".state")).to_have_text("Play")
            expect_tone(player, "loop_2", BASS_HZ)
            expect_tone(player, "loop_3", GUITAR_HZ)


def test_the_page_asks_before_it_changes_a_persons_gig(player):
    player.write("# Mine.\nloops: {count: 2}\n")
    player.start()
    with chromium() as browser, viewing(browser, player.panel, "setup") as page:
        press(page, "Output")
        mains = page.get_by_role("radio").nth(1)
        mains.click()
        expect(page.get_by_role("alertdialog")).to_contain_text(str(player.gig_path))
        look(page, "consent")
        press(page, "Leave it")
        assert player.gig_path.read_text().startswith("# Mine.")
        mains.click()
        press(page, "Change it")
        expect(mains).to_be_checked()
        expect(page.locator("#setup-view")).to_contain_text("gig.yaml.old")
        choose(page, "Automatic")  # It asks only once.
        page.get_by_role("link", name="Stage").click()
        press(region(page, "Loop 2"), "More")
        region(page, "Loop 2").get_by_label("Input", exact=True).select_option("2")
        player.wait_for("/loop/2/input", "2")
        press(region(page, "Loop 2"), "Select")
        player.wait_for("/selected", 2)
        look(page, "more")


class SetupSocket(contextlib.AbstractContextManager):
    """Speaks as the Setup view does."""

    def __init__(self, url="ws://127.0.0.1:9771/", **options):
        options["http_no_proxy"] = ["*"]
        self.socket = websocket.create_connection(url, 60, subprotocols=["livingloop"], **options)
        self.state = self.ask(True, "problem")

    def __exit__(self, *exception):
        self.socket.close()

    def ask(self, wish, *awaited):
        self.socket.send(json.dumps({"setup": wish}))
        while not any(
            key in (state := json.loads(self.socket.recv()).get("setup", {})) for key in awaited
        ):
            pass
        return state

    def answers(self, key):
        return next(each["answers"] for each in self.state["questions"] if each["key"] == key)

    def labels(self, key):
        return [answer["label"] for answer in self.answers(key)]

    def chosen(self, key):
        return [(each["label"], each["note"]) for each in self.answers(key) if each["chosen"]]

    def choose(self, key, label, consent=False):
        """Why it failed, or ""."""
        self.state = self.ask(dict(key=key, label=label, consent=consent), "outcome")
        return self.state["outcome"]


def settings_of(player, path):
    return yaml.safe_load(livingloop("check", path, env=player.env, check=True).stdout)


def test_a_persons_settings_and_file_are_kept(player):
    player.write(BY_HAND)
    folder, original = player.gig_path.parent, player.gig_path.read_text()
    (folder / "effects").mkdir()
    shutil.copy(SOURCE / "config/patches/room.json", folder / "effects")
    (folder / "gig.yaml.old").write_text("older")
    (folder / "broken.ts").write_text("no model")
    before = settings_of(player, player.gig_path)
    player.start()
    with SetupSocket() as setup:
        assert "until you agree" in setup.choose("pedal", "None")
        assert "left as it was" in setup.choose("model", "broken", consent=True)
        assert "not on offer" in setup.choose("model", "/etc/passwd", consent=True)
        assert player.gig_path.read_text() == original and not (folder / "gig.yaml.old2").exists()

        assert setup.choose("pedal", "None", consent=True) == ""
        assert (folder / "gig.yaml.old2").read_text() == original
        assert (folder / "gig.yaml.old").read_text() == "older"
        before["midi"]["controller"] = "generic"
        before["idle_bindings"] = ["/softstep/"]
        assert settings_of(player, player.gig_path) == before
        changed = original.replace("controller: softstep", "controller: generic")
        assert player.gig_path.read_text() == f"{changed}idle_bindings:\n  - /softstep/\n"

        assert setup.choose("output", "Automatic") == ""
        player.write(player.gig_path.read_text() + "thru: true\n")
        assert "until you agree" in setup.choose("in_1", setup.labels("in_1")[0])
        player.write((SOURCE / "config/solo.yaml").read_text())  # As the systemd unit leaves it.
        assert setup.choose("pedal", "None") == ""


FOR_A_DAW = """# Für Freitag.
patch_folder: ~/patches
jack:
  connect:
    - {from: out_L, to: "ardour:in 1"}  # The DAW.
    - from: out_L
      channel: 1
      to: Unplugged

    # Stays.
    - {from: "ardour:out 1", to: in_2}
midi: {connect: [FCB1010]}
"""


def test_only_what_was_chosen_is_changed(player):
    player.write(FOR_A_DAW)
    player.gig_path.chmod(0o600)
    player.start()
    with SetupSocket() as setup:
        assert [note for _, note in setup.chosen("output")] == ["not plugged in"]
        assert setup.chosen("pedal") == [("FCB1010", "not plugged in")]
        assert setup.choose("output", "system:playback_1 + playback_2", consent=True) == ""
        assert setup.choose("pedal", "None") == ""
    lines, before = player.gig_path.read_text().splitlines(), FOR_A_DAW.splitlines()
    assert lines[:8] + lines[10:] == before[:5] + before[8:11] + ["midi: {}"]
    assert [wire["from"] for wire in yaml.safe_load("\n".join(lines[8:10]))] == ["out_L", "out_R"]
    for path in player.gig_path.parent.iterdir():
        assert path.stat().st_mode & 0o777 == 0o600


def test_two_pages_choose_at_once(player):
    player.start()
    with SetupSocket() as one, SetupSocket() as other:
        one.socket.send(json.dumps({"setup": dict(key="in_1", label="system:capture_2")}))
        assert other.choose("in_2", "system:capture_1") == ""
        player.wait_for("/status/port/in_1", "system:capture_2")
        player.wait_for("/status/port/in_2", "system:capture_1")
    assert len(yaml.safe_load(player.gig_path.read_text())["jack"]["connect"]) == 2


def test_a_brushed_pedal_is_no_switch_and_a_switch_can_be_tried(player):
    player.start("--no-browser")
    assert player.url.endswith("#setup")
    player.url = player.url.removesuffix("#setup")
    with FootSwitch(player) as pedal, chromium() as browser:
        with viewing(browser, player.panel, "setup") as page:
            press(page, "Pedal")
            choose(page, PEDAL)
            wait_until(lambda: (PEDAL, "livingloop:midi_in") in player.jack.connections())
            first = region(page, "Switches").get_by_role("button").first
            first.click()
            expect(first).to_contain_text("Press its switch")
            for value in (30, 40, 50, 60, 70, 80):
                print(f"b0 0b {value:02x}", file=pedal.process.stdin)
            expect(region(page, "Switches")).to_contain_text("is a fader")
            pedal.tap(60)
            expect(first).to_have_text("Loop 1 note 60")
            with pedal.held(60):
                player.wait_for("/loop/1/record", 1)
            press(page, "Forget the switch of loop 1")
            player.wait_for("/map/connections", "[]")


def test_files_that_have_gone_lock_nobody_out(player):
    player.write("model: moved.ts\npatch: moved.json\nscenes: {start: deleted}\n")
    result = livingloop("setup", env=player.env, input="2\ny\n" + "\n" * 4)
    assert result.returncode == 0 and "whose file is missing" in result.stdout, result.stderr
    assert "model: moved.ts" in player.gig_path.read_text()
    player.start()
    player.wait_for("/status/port/in_1", "system:capture_2")
    names = ("moved.ts", "moved.json", '"deleted"')
    player.wait_for("/status/warnings", lambda text: all(name in text for name in names))
    with SetupSocket() as setup:
        assert setup.choose("model", "builtin", consent=True) == ""
    player.wait_for("/status/warnings", lambda text: "moved.ts" not in text)

    assert player.stop() == 0
    player.write("model: broken.ts\n")
    player.gig_path.with_name("broken.ts").write_text("no model")
    player.start()
    player.wait_for("/status/warnings", lambda text: "broken.ts" in text)


@pytest.mark.kills_clients
def test_play_starts_a_dead_daemon_again_with_its_loops(player):
    def daemon_id():
        own = player.process.pid
        return int(Path(f"/proc/{own}/task/{own}/children").read_text())

    player.start("--no-browser")
    player.loop_a_tone(1, 330)
    state = player.home / ".local/state/livingloop"
    wait_until(
        lambda: any(
            " s at " in livingloop("scene", "info", path).stdout
            for path in state.glob("autosave/*.scene")
        )
    )
    os.kill(daemon_id(), signal.SIGKILL)
    player.wait_for_log("restored the loops")
    player.wait_for("/status/jack", "running")
    player.wait_for_tone(1, 330)
    os.kill(daemon_id(), signal.SIGTERM)
    assert player.process.wait(60) == 1 and "has been stopped" in player.log()
    player.stop()


def test_a_model_is_chosen_from_those_fetched(player):
    fetched = player.home / ".local/share/livingloop/models"
    fetched.mkdir(parents=True)
    (fetched / "small.ts").symlink_to(MODELS / "assorted.ts")
    player.start()
    with SetupSocket() as setup:
        assert setup.choose("model", "small") == ""
        assert "small.ts" in player.get("/status/model")
        assert [(a["label"], a["chosen"]) for a in setup.state["questions"][-1]["answers"]] == [
            ("builtin", False),
            ("small", True),
        ]
        assert "livingloop model fetch" in setup.state["questions"][-1]["hint"]

        assert setup.choose("model", "builtin") == ""
        player.send("/model/load", "small")
        player.wait_for("/status/model", "small.ts")
        assert setup.choose("in_2", "system:capture_2") == ""
        assert player.get("/status/model") == "small.ts"
        assert setup.chosen("model") == [("small", "RAVE")]


def test_only_this_machine_may_write_the_gig(player, namespace):
    namespace.ip("address add 10.75.0.1/24 dev lo")
    player.start("--listen", "0.0.0.0")
    token, gig = player.url.split("/")[-1], player.gig_path.read_text()
    assert wait_until(player.opened.exists)
    assert player.opened.read_text() == f"http://127.0.0.1:9771/{token}#setup\n"

    def is_refused(address, **options):
        with SetupSocket(f"ws://{address}:9771/{token}", **options) as setup:
            if setup.state["questions"]:
                return False
            state = setup.ask(dict(key="in_2", label="None", consent=True), "problem")
            return "own machine" in state["problem"]

    assert not is_refused("127.0.0.1")
    assert is_refused("10.75.0.1")
    assert is_refused("10.75.0.1", host="127.0.0.1:9771", origin="http://127.0.0.1:9771")
    assert is_refused("127.0.0.1", host="10.75.0.1:9771", origin="http://10.75.0.1:9771")
    for headers in (dict(origin="http://other.example"), dict(host="other.example")):
        with pytest.raises(websocket.WebSocketBadStatusException, match="403"):
            is_refused("127.0.0.1", **headers)
    assert player.stop() == 0
    player.start("--host-name", "stage.example")
    assert is_refused("127.0.0.1")
    assert player.gig_path.read_text() == gig


def test_play_leaves_a_running_daemon_alone_and_explains_a_failure(player, jack, tmp_path):
    player.write("loops: {cuont: 3}\n")
    result = livingloop("play", env=player.env)
    assert result.returncode == 1 and 'did you mean "count"' in result.stderr
    player.gig_path.unlink()
    with Daemon(jack, tmp_path / "other", "osc: {port: 9770}") as daemon:
        for command in ("play", "setup"):
            result = livingloop(command, env=player.env, stdin=subprocess.DEVNULL)
            assert result.returncode == 1 and f"plays {daemon.gig_path}" in result.stderr
        player.start("-c", daemon.gig_path, "--no-browser")
        assert player.stop() == 0 and not player.opened.exists()
        assert daemon.get("/status/jack") == "running"


def test_a_gig_that_uses_the_click_is_asked_for_its_output(guitarist):
    guitarist.write("set: [/click on]\nsetlist: [not saved yet]\n")
    player = guitarist.start()
    port = f"{SPEAKERS}:playback_FR"
    with chromium() as browser, viewing(browser, player.panel, "setup") as page:
        for _ in range(5):
            press(page, "Next")
        page.get_by_role("radio", name=port, exact=True).click()
        press(page, "Change it")
        wait_until(lambda: ("livingloop:click", port) in player.jack.connections())


def test_setup_in_a_terminal(guitarist):
    player = guitarist
    player.write("# Mine.\nloops: {count: 2}\n")
    terminal, own_end = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    screen = ""

    def read_until(pattern):
        nonlocal screen
        while not (found := re.search(pattern, screen)):
            assert select.select([terminal], [], [], 60)[0], f"no {pattern} in:\n{screen}"
            screen += os.read(terminal, 4096).decode()
        screen = screen[found.end() :]
        return found

    def answer(pattern, text=None):
        found = read_until(pattern)
        os.write(terminal, f"{found[1] if text is None else text}\n".encode())

    ends = dict(stdin=own_end, stdout=own_end, stderr=own_end)
    with (
        FootSwitch(player) as pedal,
        ending(spawn(["livingloop", "setup"], env=player.env, **ends)) as setup,
    ):
        answer("A number", "99")
        read_until("not a number of the list")
        answer(rf"(\d+)  \[#{{8}} +\] -20 dB  {SECOND}")
        answer(r"Change it\? \[y/N\]", "y")
        answer("Second input", "")
        answer("Output", "")
        answer(rf"(\d+)  {PEDAL}")
        read_until("records loop 1")
        wait_until(lambda: (PEDAL, "livingloop:midi_in") in player.jack.connections())
        pedal.tap(60)
        read_until("note/60 is a momentary switch")
        answer("records loop 2", "")
        answer("Model", "")
        read_until("`livingloop play` plays it")
        assert setup.wait(60) == 0
        os.close(terminal)
        os.close(own_end)

        assert player.gig_path.with_suffix(".yaml.old").read_text().startswith("# Mine.")
        player.start()
        wait_until(lambda: (PEDAL, "livingloop:midi_in") in player.jack.connections())
        record_by_foot(player, pedal, 60, loop=1)
        expect_tone(player, "loop_1", BASS_HZ)


@pytest.mark.timeout(900)
def test_each_kind_of_pedal_is_offered_and_connected(tmp_path):
    with Guest(tmp_path) as guest:
        guest.load_modules("input")
        Pedal(guest, NEW_SOFTSTEP)
        Pedal(guest, ("FCB1010", "FCB1010 MIDI 1"))
        keyboard = Keyboard(guest, "PCsensor FootSwitch")
        # A guest sees no source tree, so it gets the example where an installation has it.
        examples = "/usr/local/share/livingloop/examples"
        guest.run(f"mount -t tmpfs none /usr/local/share && mkdir -p {examples}")
        guest.write(f"{examples}/solo.yaml", (SOURCE / "config/solo.yaml").read_text())
        stage = Stage(guest)
        stage.start("")

        def set_up(*pedal_answers):
            lines = "\\n".join(["", "", "", *map(str, pedal_answers), "", "", ""])
            said = guest.run(f"printf '{lines}' | {guest.build}/livingloop setup -c {stage.gig}")
            assert "livingloop:" not in said and "not a number" not in said, said
            return said

        listed = set_up("").split("Pedal.")[1].split("Model.")[0]
        numbers = {name: number for number, name in re.findall(r"(\d+)  (.*?) \(", listed)}
        assert list(numbers) == ["None", "SoftStep", "FCB1010", "PCsensor FootSwitch"]

        assert "records loop 1" not in set_up(numbers["SoftStep"], "y")
        stage.wait_for("/status/controller", "SoftStep Control Surface")
        assert "/softstep/nav/down" in guest.run(f"cat {stage.gig}")
        assert "records loop 1" in set_up(numbers["FCB1010"])
        stage.wait_for("/status/controller", "FCB1010 MIDI 1")
        keys = numbers["PCsensor FootSwitch"]
        assert set_up(keys, "n", keys, "y").count("Take it?") == 2
        stage.wait_for("/status/keyboards", "PCsensor FootSwitch")
        assert keyboard.is_grabbed()
