# SPDX-License-Identifier: MIT
"""Bindings, learning, mapping sets and recorded performances, as a player meets them."""

import json
import time

import numpy as np
import pytest
import soundfile
from harness import home_env, level_db, livingloop, pitch_hz, sine
from servers import wait_until

pytestmark = pytest.mark.jackd_only


@pytest.mark.parametrize(
    ("binding", "reason"),
    [
        ("from: /midi/note/60, to: /loop/6/record", "no address /loop/6/record"),
        ("from: /midi/cc/7, to: /master/gian", "did you mean /master/gain?"),
        ("from: /midi/cc/128, to: /thru", "128"),
        ("from: /midi/cc/7, to: /loop/1/level", "is a reading"),
        ("from: /midi/cc/7, to: /loop/1/life, max: 2", "max 2 is out of range"),
        ("from: /midi/cc/7, to: /loop/1/life, curve: exponentail", '"exponential"'),
        ("from: /midi/cc/7, to: /loop/1/life, expression: x^2", "column 2"),
        ("from: /midi/cc/7, to: /thru, mode: latch", "latching"),
        ("from: /midi/program/1, to: /thru, mode: hold", "has no release"),
        ("from: /midi/note/1, to: /scene/load, mode: press", "give it as the value"),
        ("from: /midi/note/1, to: /micro/mode, value: lop", '"loop"'),
    ],
)
def test_a_faulty_binding_is_refused_with_its_line(tmp_path, binding, reason):
    gig = tmp_path / "gig.yaml"
    gig.write_text(f"bindings:\n  - {{from: /midi/cc/1, to: /dry/gain}}\n  - {{{binding}}}\n")
    result = livingloop("check", gig, env=home_env(tmp_path))
    assert result.returncode == 1
    assert "gig.yaml:3:" in result.stderr
    assert reason in result.stderr


def render(folder, gig, events, audio, seconds):
    """Returns loop 1."""
    result = livingloop(
        *("render", "-c", gig, "--input", audio, "--events", events, "--duration", seconds),
        *("--output", folder / "out.wav", "--stems", folder / "stems"),
        env=home_env(folder),
    )
    assert result.returncode == 0, result.stderr
    return soundfile.read(folder / "stems/loop1.wav")[0]


def played(path):
    """The events of a recorded performance that follow its first values, but for its own notes."""
    lines = [line.split(" ", 1) for line in path.read_text().splitlines() if "/lead " not in line]
    return [(round(float(when), 2), what) for when, what in lines if float(when) > 0]


def test_every_kind_of_binding_in_a_render_that_records_itself(tmp_path):
    gig, events = tmp_path / "gig.yaml", tmp_path / "feet.events"
    gig.write_text("""
bindings:
  - {from: "/midi/note/{60,62}", to: "/loop/[12]/record"}
  - {from: /midi/cc/80, to: /loop/3/record, mode: latching, input: 2}
  - {from: /midi/note/64, to: /loop/2/undo, mode: tap}
  - {from: /midi/note/64, to: /loop/2/mute, mode: double_tap}
  - {from: /midi/note/64, to: /loop/2/erase, mode: hold, hold: 0.5}
  - {from: /midi/cc/7, to: /dry/gain, max: 1, from_max: 100, curve: exponential}
  - {from: /midi/cc/7, to: /loop/5/life, from_max: 100, invert: true}
  - {from: /midi/bend, to: /loop/5/pan, expression: "-x"}
  - {from: /midi/program/3, to: /micro/mode, value: loop}
  - {from: /midi/program/4, to: /panic}
  - {from: /dry/gain, to: /input/2/gain}
""")
    events.write_text("""
0.0 /performance/record heard
0.1 midi 90 3C 40
0.8 midi 80 3C 7F
1.0 midi 90 3E 01
1.1 midi 90 3E 00
1.2 midi B0 50 7F
1.3 midi B0 50 00
1.4 midi B0 50 7F
1.5 midi 90 40 7F
1.6 midi 90 40 00
2.0 midi 90 40 7F
2.1 midi 90 40 00
2.2 midi 90 40 7F
2.3 midi 90 40 00
2.4 midi 90 40 7F
3.0 midi 90 40 00
3.1 midi B0 07 19
3.2 midi E0 00 00
3.3 midi C0 03
3.4 midi C0 04
3.5 midi C0 04
""")
    tone = sine(tmp_path / "tone.wav")
    loop = render(tmp_path, gig, events, tone, 4)
    performance = tmp_path / "state/livingloop/performances/heard.events"
    assert played(performance) == [
        (0.1, "/loop/1/record 1"),
        (0.8, "/loop/1/record 0"),
        (1.0, "/loop/2/record 1"),
        (1.1, "/loop/2/record 0"),
        (1.2, "/loop/3/record 1 2"),
        (1.4, "/loop/3/record 0 2"),
        (1.9, "/loop/2/undo 1"),
        (2.2, "/loop/2/mute 1"),
        (2.9, "/loop/2/erase 1"),
        (3.1, "/dry/gain 0.0625"),
        (3.1, "/loop/5/life 0.75"),
        (3.2, "/loop/5/pan 1"),
        (3.3, '/micro/mode "loop"'),
        (3.4, "/panic 1"),
        (3.5, "/panic 0"),
    ]
    assert level_db(loop[48000:]) > -30
    assert np.allclose(render(tmp_path, gig, performance, tone, 4), loop, atol=1e-4)


def learned(daemon):
    listing = json.loads(daemon.get("/map/connections"))
    return [(c["source"], c["target"]) for c in listing if c["owner"] == "learned"]


def learn(daemon, midi, *words):
    daemon.send("/map/learn", *words)
    daemon.wait_for("/map/learning", words[0])
    daemon.send_midi(midi)
    daemon.wait_for("/map/learning", "")


def expect_learned(daemon, *expected):
    daemon.wait_for("/map/connections", lambda _: learned(daemon) == list(expected))


def test_what_is_learned_is_kept_by_sets_scenes_and_reloads(daemon):
    pedal, pad = "/midi/1/cc/7", "/midi/1/note/60"
    daemon.send("/map/learn", "/loop/9/gain")
    assert "no address /loop/9/gain" in daemon.osc.expect("/error")[1]
    learn(daemon, "B0 07 40", "/loop/1/gain")
    learn(daemon, "B0 07 00", "/loop/2/gain", "min=0.5", "max=2")
    learn(daemon, "B0 07 40", "/loop/3/life", "add")
    learn(daemon, "90 3C 7F", "/loop/1/mute")
    assert daemon.get("/map/learned") == f"{pad} -> /loop/1/mute"
    all_three = (pedal, "/loop/2/gain"), (pedal, "/loop/3/life"), (pad, "/loop/1/mute")
    expect_learned(daemon, *all_three)

    daemon.send("/map/save", "feet")
    daemon.wait_for("/map/names", lambda names: names.split() == ["feet"])
    daemon.send("/map/forget", "/loop/*/gain")
    daemon.send("/map/rename", pad, "/midi/1/note/61")
    renamed = (pedal, "/loop/3/life"), ("/midi/1/note/61", "/loop/1/mute")
    expect_learned(daemon, *renamed)
    daemon.send("/scene/save", "verse")
    daemon.wait_for("/scene/current", "verse")
    daemon.send("/map/clear")
    expect_learned(daemon)
    daemon.send("/scene/load", "verse")
    expect_learned(daemon, *renamed)
    daemon.send("/map/load", "feet")
    expect_learned(daemon, all_three[1], all_three[0], all_three[2])

    for count, bound in ((2, 2), (5, 3)):
        daemon.write_gig({"loops": {"count": count}})
        daemon.send("/gig/reload")
        daemon.wait_for("/map/connections", lambda _, bound=bound: len(learned(daemon)) == bound)
    wait_until(lambda: "livingloop:loop_5" in daemon.jack.ports(), "the new gig's ports")
    daemon.wait_for("/status/jack", "running")
    daemon.send_midi("B0 07 7F")
    daemon.wait_for("/loop/3/life", 1)
    assert (daemon.get("/loop/1/gain"), daemon.get("/loop/2/gain")) == (1, 2)


def test_a_learned_pedal_outlasts_scenes_reloads_and_restarts(daemon):
    pedal = "/midi/1/note/60", "/loop/1/record"

    def load(name):
        daemon.send("/scene/load", name)
        daemon.wait_for("/scene/current", name)

    def restart():
        assert daemon.stop() == 0
        daemon.start()

    for name in ("bare", "other"):
        daemon.send("/scene/save", name)
        daemon.wait_for("/scene/current", name)
    learn(daemon, "90 3C 7F +0.05 80 3C 00", "/loop/1/record")
    load("bare")
    daemon.send("/gig/reload")
    daemon.wait_for_log("reloaded the gig")
    load("other")
    restart()
    expect_learned(daemon, pedal)
    daemon.send_midi("90 3C 7F")
    daemon.wait_for("/loop/1/state", "recording")

    daemon.send("/map/forget", "/loop/1/record")
    expect_learned(daemon)
    restart()
    assert learned(daemon) == []

    (path,) = (daemon.folder / "state/livingloop/learned").iterdir()
    daemon.stop()
    path.write_text("{")
    daemon.start()
    assert "cannot bring back what was learned" in daemon.log()
    assert path.with_suffix(".json.unread").read_text() == "{"


def test_a_bouncing_switch_keeps_its_take_through_jack_midi(start_daemon, tmp_path):
    daemon = start_daemon("{loops: {life: 0}, bindings: [{from: /midi/cc/64, to: /loop/1/record}]}")
    daemon.play(sine(tmp_path / "tone.wav", 330))
    daemon.send_midi("B0 40 7F +3 B0 40 00 +0.004 B0 40 7F +0.004 B0 40 00")
    daemon.wait_for("/loop/1/state", "playing")
    daemon.silence()
    daemon.wait_for_tone(1, 330)
    assert daemon.get("/loop/1/length") == pytest.approx(3, abs=0.25)
    assert daemon.get("/loop/1/undo_steps") == 1


def test_a_buttons_release_names_nothing(daemon):
    commands = [
        *(f"/{kind}/{verb}" for kind in ("scene", "map", "patch") for verb in ("save", "load")),
        *("/scene/delete", "/map/delete", "/patch/delete", "/loop/1/patch/load", "/patch/json"),
        *("/map/learn", "/map/forget", "/map/rename", "/model/load"),
        *("/performance/record", "/performance/play"),
    ]
    daemon.send("/scene/save", 1.0)
    for address in commands:
        daemon.send(address, 0.0)
        daemon.send(address, False)
    daemon.send("/scene/save", "last")
    daemon.wait_for("/scene/names", lambda names: names.split() == ["1", "last"])
    assert daemon.osc.receive(0.1) is None
    assert daemon.get("/map/names") == daemon.get("/performance/names") == ""
    daemon.send("/scene/save", 0)
    daemon.send("/map/save", "0")
    daemon.wait_for("/scene/current", "0")
    daemon.wait_for("/map/current", "0")


@pytest.mark.parametrize(
    ("event", "names"),
    [("/scene/save 0.0", "1"), ("/scene/save 0", "01"), ("midi C0 00", "01")],
)
def test_a_scene_is_named_0_only_on_purpose_in_a_render(tmp_path, event, names):
    gig, events = tmp_path / "gig.yaml", tmp_path / "events"
    gig.write_text("bindings: [{from: /midi/program_number, to: /scene/save}]")
    events.write_text(f"0.1 /scene/save 1.0\n0.2 {event}\n")
    render(tmp_path, gig, events, sine(tmp_path / "tone.wav"), 0.5)
    scenes = (tmp_path / "state/livingloop/scenes").iterdir()
    assert sorted(path.stem for path in scenes) == list(names)


def test_a_damaged_set_changes_nothing(daemon):
    learn(daemon, "B0 07 40", "/loop/1/gain")
    folder = daemon.folder / "state/livingloop/mappings"
    folder.mkdir(parents=True)
    good = {"source": "/midi/cc/1", "target": "/thru"}
    for contents, reason in [
        ('{"connections": [\n{', "bad.json:2"),
        (json.dumps({"connections": [good, good | {"scaling": "steep"}]}), "connection 2"),
        (json.dumps({"connections": [good | {"owner": "gig"}]}), "learned or network"),
        (json.dumps({"version": 2, "connections": []}), "newer livingloop"),
    ]:
        (folder / "bad.json").write_text(contents)
        daemon.send("/map/load", "bad")
        assert reason in daemon.osc.expect("/error")[1]
    expect_learned(daemon, ("/midi/1/cc/7", "/loop/1/gain"))
    daemon.send("/map/delete", "bad")
    daemon.wait_for("/map/names", "")
    assert [path.name for path in folder.glob("**/*.json")] == ["bad.1.json"]


def test_a_performance_is_replayed_live_and_by_render(start_daemon, tmp_path):
    daemon = start_daemon("bindings: [{from: /midi/note/60, to: /loop/1/record}]")
    daemon.play(sine(tmp_path / "tone.wav", 330))
    daemon.send("/loop/1/life", 0.25)
    daemon.send("/performance/audio", 1)
    daemon.send("/performance/record", "show")
    daemon.wait_for("/performance/current", "show")
    daemon.send_midi("90 3C 7F")
    time.sleep(1)
    daemon.send_midi("90 3C 00")
    daemon.wait_for("/loop/1/state", "playing")
    length = daemon.wait_for("/loop/1/length", lambda seconds: seconds > 0)
    daemon.send("/scene/save", "not-replayed")
    daemon.send("/performance/stop")
    daemon.wait_for("/performance/state", "idle")

    show = daemon.folder / "state/livingloop/performances/show"
    events, audio = show.with_suffix(".events"), show.with_suffix(".wav")
    (_, press), (released, release) = played(events)
    assert (press, release) == ("/loop/1/record 1", "/loop/1/record 0")
    loop = render(tmp_path, daemon.gig_path, events, audio, released + 2)[-48000:]
    assert level_db(loop) > -30
    assert pitch_hz(loop, 48000) == pytest.approx(330, rel=0.02)

    daemon.send("/loop/1/erase")
    daemon.send("/loop/1/life", 1)
    daemon.wait_for("/loop/1/state", "empty")
    daemon.send("/performance/play", "show")
    daemon.wait_for("/loop/1/state", "playing")
    assert daemon.get("/loop/1/life") == 0.25
    assert daemon.get("/loop/1/length") > length / 2

    daemon.wait_for("/performance/state", "idle")
    daemon.send("/performance/record", "show")
    daemon.wait_for("/performance/current", "show-2")
    daemon.send("/thru", 1)
    daemon.wait_for("/thru", 1)
    assert daemon.stop() == 0
    assert played(show.with_name("show-2.events"))[-1][1] == "/thru 1"


def test_stopping_a_replay_ends_its_take(daemon):
    folder = daemon.folder / "state/livingloop/performances"
    folder.mkdir(parents=True)
    (folder / "long.events").write_text("0 /loop/1/record 1\n900 /loop/1/record 0\n")
    daemon.send("/performance/play", "long")
    daemon.wait_for("/loop/1/state", "recording")
    daemon.send("/performance/record", "other")
    assert "being played" in daemon.osc.expect("/error")[1]
    daemon.send("/performance/stop")
    daemon.wait_for("/loop/1/state", lambda state: state != "recording")
    daemon.send("/performance/play", "missing")
    assert "no performance" in daemon.osc.expect("/error")[1]
