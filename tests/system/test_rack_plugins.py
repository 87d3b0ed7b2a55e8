"""LV2 plugins in the racks: Debian's own, and a probe whose output is known exactly."""

import json
import signal

import numpy as np
import pytest
import soundfile
import yaml
from harness import BUILD, guitar, home_env, level_db, livingloop
from panels import Panel, chromium, enter, press, region, viewing
from playwright.sync_api import expect
from servers import wait_until

PROBE = "urn:test:probe"
AMP = "http://guitarix.sourceforge.net/plugins/gx_amp#GUITARIX"
ROOM = "urn:dragonfly:room"
PROBES = {"LV2_PATH": str(BUILD / "tests/patch/plugins")}
NO_PLUGINS = {"LV2_PATH": "/nonexistent"}
RATE = 48000


def patch(controllers, **plugins):
    return {"MIDI-Patch": controllers} | plugins


@pytest.fixture
def render(tmp_path):
    """Renders `source` with a patch for each place, and gives the result with its `audio`."""

    def run(racks, source, events="", env=PROBES, seconds=None, **gig):
        for place, text in racks.items():
            (tmp_path / f"{place}.json").write_text(json.dumps(text))
        gig["racks"] = [{"place": place, "patch": f"{place}.json"} for place in racks]
        (tmp_path / "gig.yaml").write_text(yaml.safe_dump({"loops": {"count": 2}} | gig))
        (tmp_path / "events.txt").write_text(events)
        if isinstance(source, np.ndarray):
            soundfile.write(tmp_path / "in.wav", source, RATE, subtype="FLOAT")
            source = "in.wav"
        files = ["--input", source, "--events", "events.txt", "--output", "out.wav"]
        files += ["--duration", seconds] if seconds else []
        env = home_env(tmp_path) | env
        result = livingloop("render", "-c", "gig.yaml", *files, cwd=tmp_path, env=env)
        if result.returncode == 0:
            result.audio = soundfile.read(tmp_path / "out.wav", dtype="float32")[0]
        return result

    return run


APART = ["/input/1/pan -1", "/input/2/pan 1"]


def noise(seconds=0.5):
    return np.random.default_rng(1).uniform(-0.1, 0.1, (int(seconds * RATE), 2)).astype("float32")


def gain_of(result, source, start=0.0):
    assert result.returncode == 0, result.stderr
    heard, played = result.audio[int(start * RATE) :], source[int(start * RATE) :]
    gain = np.sum(heard * played) / np.sum(played * played)
    assert np.allclose(heard, gain * played, atol=1e-5)
    return gain


@pytest.mark.parametrize(
    "text, events, gain",
    [
        (patch({"0": {PROBE: []}}), "", 1),
        (patch({"0.75": {PROBE: "Gain"}}), "", 2),
        (patch({"0": {PROBE: "output level"}}), "", -1),
        (patch({"CC7_CH1": {PROBE: "gain"}}), "0.1 midi B0 07 7F\n", 3),
        (patch({"0": {PROBE: []}}), "0.1 /dry/fx/test_probe/gain 0.375\n", 0.5),
        ({"Plugins": {PROBE: {"preset": "half"}}}, "", 0.5),
        (patch({"0.75": {PROBE: "Gain"}}, Plugins={PROBE: {"preset": "Half"}}), "", 2),
    ],
)
def test_a_mono_plugin_plays_each_side_and_its_controls_span_their_ranges(
    render, text, events, gain
):
    result = render({"dry": text}, noise(), events, set=APART)
    assert gain_of(result, noise(), start=0.3) == pytest.approx(gain, abs=1e-4)
    assert result.stderr == ""


def test_edits_add_a_plugin_choose_its_preset_and_keep_its_faders(render):
    def heard_after(*edits):
        lines = [e if isinstance(e, str) else f"/patch/edit '{json.dumps(e)}'" for e in edits]
        events = "".join(f"0 {line}\n" for line in lines)
        return gain_of(render({}, noise(), events, set=APART), noise(), start=0.3)

    add, fader = {"do": "add", "effect": PROBE}, "/fx/test_probe/gain 0.75"
    preset = {"do": "preset", "effect": PROBE, "preset": "Half"}
    other = {"do": "add", "effect": "urn:test:missing"}
    assert heard_after(add | {"preset": "Half"}, other) == pytest.approx(0.5)
    assert heard_after(add, fader, other) == pytest.approx(2)
    assert heard_after(add, fader, preset) == pytest.approx(0.5)


@pytest.mark.parametrize(
    "text, words",
    [
        (patch({"0": {PROBE: "Gian"}}), 'Probe has no control "Gian"; the nearest is "Gain"'),
        ({"Plugins": {PROBE: {"ir": "a.wav"}}}, "Probe takes no files"),
        ({"Plugins": {PROBE: {"Gain": 0.5}}}, "only presets and files belong here"),
        ({"Plugins": {"Reverb": {}}}, "is not a plugin's URI"),
    ],
)
def test_a_wrong_name_is_refused_with_its_line(render, text, words):
    result = render({"dry": text}, noise())
    assert result.returncode == 1 and words in result.stderr and "dry.json:1:" in result.stderr


@pytest.mark.parametrize(
    "uri, words",
    [
        ("urn:test:missing", "it is not installed"),
        ("urn:test:needy", "it needs urn:test:telepathy"),
        ("http://other.example/broken/probe", "it does not load"),
    ],
)
def test_a_plugin_that_cannot_play_is_passed_by_and_named(render, uri, words):
    result = render({"dry": patch({"0.75": {uri: "Gain", PROBE: "Gain"}})}, noise(), set=APART)
    assert gain_of(result, noise()) == pytest.approx(2)
    assert any(uri in line and words in line for line in result.stderr.splitlines())


def test_a_missing_plugin_keeps_its_settings_through_gig_edit_and_scene(render):
    racks = {"dry": patch({"0": {PROBE: []}})}
    bindings = [{"from": "/midi/cc/9", "to": "/dry/fx/test_probe/delay"}]
    first = [*APART, "/dry/fx/test_probe/gain 0"]
    render(racks, noise(), "0 /dry/fx/test_probe/gain 0.75\n0.1 /scene/save a\n", set=first)
    edit = json.dumps({"do": "add", "effect": "urn:test:other"})
    events = f"0 /scene/load a\n0.1 /dry/patch/edit '{edit}'\n0.2 /scene/save b\n"
    without = render(racks, noise(), events, NO_PLUGINS, set=first, bindings=bindings)
    assert gain_of(without, noise()) == pytest.approx(1)
    back = render(racks, noise(), "0 /scene/load b\n", set=first)
    assert gain_of(back, noise(), start=0.3) == pytest.approx(2)


def test_nan_is_silenced_and_spoils_nothing_after_it(render):
    text = patch({"0": {PROBE: []}, "0.5": {"Lowpass": "Cutoff"}})
    events = "0.1 /input/fx/test_probe/fault 0.25\n0.5 /input/fx/test_probe/fault 0\n"
    result = render({"input": text}, noise(1), events)
    assert np.isfinite(result.audio).all()
    assert level_db(result.audio[RATE * 3 // 10 : RATE // 2]) < -120
    assert level_db(result.audio[RATE * 6 // 10 :]) > -50
    assert f"Probe ({PROBE}) is silenced" in result.stderr


def delayed(frames):
    return patch({str(frames / 4000): {PROBE: "delay"}})


@pytest.mark.parametrize(
    "racks",
    [
        {"input": delayed(1000)},
        {"master": delayed(3000)},
        {"loop1": delayed(2000)},
        {"input": delayed(400), "loop1": delayed(600), "loop2": delayed(2400), "dry": delayed(800)},
    ],
    ids="+".join,
)
def test_the_loops_stay_in_time_whatever_the_racks_delay(render, racks):
    played = np.zeros(4 * RATE, "float32")
    played[RATE // 2 : RATE // 2 + 4800] = noise(0.1)[:, 0]
    events = "0.25 /loop/[12]/record 1\n1.25 /loop/[12]/record 0\n"
    first = ["/dry/gain 0", "/loop/*/life 0", "/loop/*/meld 0", "/loop/1/pan -1", "/loop/2/pan 1"]
    heard = render(racks, played, events, set=first).audio[3 * RATE :]
    for side in heard.T:
        assert np.argmax(np.correlate(side, noise(0.1)[:, 0])) == RATE // 2


def test_the_csound_export_says_what_it_leaves_out(tmp_path):
    text = patch({"CC1": {PROBE: "Gain", "Volume": "Level"}, "/loop/1/level": {PROBE: "delay"}})
    (tmp_path / "p.json").write_text(json.dumps(text))
    result = livingloop("patch", "csd", tmp_path / "p.json", env=home_env(tmp_path) | PROBES)
    assert f"leaves out the LV2 plugin {PROBE}" in result.stderr
    mentions = [line.strip() for line in result.stdout.splitlines() if PROBE in line]
    assert mentions == [f"; Left out here: the LV2 plugin {PROBE}"]
    assert "aL, aR Volume aL, aR, gkCC1_CH1" in result.stdout


def test_the_command_lists_plugins_with_their_controls_and_presets(tmp_path):
    env = home_env(tmp_path) | PROBES
    found = livingloop("patch", "plugins", "URN:", "prob", env=env).stdout
    assert found.split() == ["Probe", PROBE]
    shown = livingloop("patch", "effects", PROBE, env=env).stdout
    assert "/fx/test_probe/gain" in shown and "-1 to 3" in shown and "Presets:\n  Half" in shown


@pytest.mark.plain_build
@pytest.mark.parametrize(
    "uri, name, address, gain",
    [
        ("http://gareus.org/oss/lv2/convoLV2#Mono", "impulse", "convolv2_mono", 0.25),
        ("http://gareus.org/oss/lv2/zeroconvolv#CfgMono", "ir", "zeroconvolv_cfgmono", 0.5),
    ],
)
def test_a_cabinet_plays_its_file_at_once_and_takes_another(
    render, tmp_path, uri, name, address, gain
):
    for file, lag in ("near.wav", 10), ("far.wav", 300):
        soundfile.write(tmp_path / file, np.eye(1, 400, lag)[0] / 2, RATE, subtype="FLOAT")
    played = np.zeros(RATE, "float32")
    played[[100, 40100]] = 0.5
    events = f"0.4 /fx/{address}/file/{name} far.wav\n"
    heard = render({"master": {"Plugins": {uri: {name: "near.wav"}}}}, played, events, {}).audio
    first, second = np.nonzero(abs(heard[:, 0]) > 0.01)[0]
    assert second - first == 40000 + 300 - 10
    assert heard[[first, second], 0] == pytest.approx(0.5 * gain, abs=1e-3)
    lost = render({"master": {"Plugins": {uri: {name: "gone.wav"}}}}, played, env={})
    assert lost.returncode == 0 and "gone.wav: No such file" in lost.stderr


@pytest.mark.plain_build
def test_an_amplifier_and_a_reverb_follow_midi_and_come_back_from_a_scene(render):
    racks = {"input": patch({"CC7_CH1": {AMP: "MasterGain"}}), "master": {"Plugins": {ROOM: {}}}}
    events = "0 midi B0 07 20\n0 /fx/dragonfly_room/late_level 0.9\n0.5 /scene/save lead\n"
    turned = render(racks, guitar(), events, env={}, seconds=2)
    plain = render(racks, guitar(), env={}, seconds=2)
    dry = render({}, guitar(), env={}, seconds=2)
    # The gig's own patches are not in a scene, so these come as patches that the player loaded.
    loads = "0 /input/patch/load input\n0 /patch/load master\n"
    render({}, guitar(), loads + events, env={}, seconds=1, patch_folder=".")
    recalled = render({}, guitar(), "0 /scene/load lead\n", env={}, seconds=2)

    def apart_db(one, other):
        return level_db(one.audio[RATE:] - other.audio[RATE:]) - level_db(one.audio[RATE:])

    assert level_db(turned.audio) > -50 and apart_db(turned, dry) > -3
    assert level_db(plain.audio) > level_db(turned.audio) + 3
    assert apart_db(turned, recalled) < -20


@pytest.mark.kills_clients
@pytest.mark.jackd_only
@pytest.mark.plain_build
@pytest.mark.parametrize("fault", [0.5, 0.75, 1], ids=["in run", "in its thread", "hang"])
def test_after_a_crash_the_plugin_is_left_out_and_the_loops_come_back(start_daemon, fault):
    daemon = start_daemon({"loops": {"count": 1, "life": 0}}, env=PROBES)
    daemon.send("/patch/json", json.dumps(patch({"0.375": {PROBE: "Gain"}})))
    daemon.wait_for("/patch/chain", "Probe")
    daemon.loop_a_tone(1, 330)
    autosaves = daemon.folder / "state/livingloop/autosave"
    wait_until(lambda: any(each.stat().st_size > 50_000 for each in autosaves.glob("*.scene")))
    daemon.send("/fx/test_probe/fault", float(fault))
    if fault == 1:
        daemon.wait_for_log("the probe hangs")
        daemon.process.send_signal(signal.SIGABRT)  # As systemd's watchdog does.
    assert daemon.process.wait(30) in (-signal.SIGSEGV, -signal.SIGABRT)
    daemon.start()
    daemon.wait_for("/status/warnings", lambda text: f"({PROBE}) is left out: it crashed" in text)
    daemon.wait_for_tone(1, 330)
    assert daemon.get("/fx/test_probe/gain") == 0.375
    daemon.send("/fx/test_probe/fault", 0.0)
    daemon.send("/patch/plugins/retry")
    daemon.wait_for("/status/warnings", lambda text: PROBE not in text)


@pytest.mark.plain_build
def test_the_panel_finds_adds_and_plays_a_plugin(start_daemon):
    daemon = start_daemon(env=PROBES)
    with Panel(daemon) as panel, chromium() as browser, viewing(browser, panel, "rack") as page:
        press(page, "Edit")
        press(page, "Add a plugin…")
        found = region(page, "Plugins")
        expect(found.locator("li b")).to_have_text(["Broken", "Needy", "Probe"])
        expect(found.get_by_label("Add Needy")).to_be_disabled()
        found.get_by_label("Search the plugins").fill("urn prob")
        expect(found.locator("li b")).to_have_text(["Probe"])
        found.get_by_label("Preset of Probe").select_option("Half")
        press(found, "Add Probe")
        daemon.wait_for("/patch/chain", "Probe")
        assert daemon.get("/fx/test_probe/gain") == 0.375
        press(page, "Controllers of Probe Output level")
        enter(page, "Add a controller", "CC9_CH1")
        expect(page.locator(".control-arrow")).to_have_count(1)
        region(page, "Probe").get_by_label("Preset of Probe").select_option("")
        daemon.wait_for("/fx/test_probe/gain", 0.5)
