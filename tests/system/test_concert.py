# SPDX-License-Identifier: MIT
"""A set of two songs, played through MIDI alone with the example gigs, in a render and live."""

import numpy as np
import pytest
import soundfile
import yaml
from harness import SOURCE, Daemon, home_env, level_db, livingloop, sine

RATE = 48000
VERSE, CHORUS, CAPTURED, SECOND_SONG = NOTES = (220, 330, 495, 740)
FIRST_SENSORS = dict(zip((6, 1, 7, 2, 8, 3, 9, 4, 0, 5), range(40, 80, 4), strict=True))


def example(name):
    """An example gig with bars and takes of one second, fades of two, and a set list."""
    gig = yaml.safe_load((SOURCE / "config" / name).read_text())
    gig["tempo"]["bpm"] = 240
    gig["loops"]["life"] = 0
    gig["set"].append("/loop/*/bars 1")
    gig["setlist"] = ["opener", "blues (bar)"]
    del gig["jack"]
    for binding in gig["bindings"]:
        if binding["to"] == "/master/fade":
            binding["value"] = 2
    return gig


def render(home, gig, events, notes, seconds):
    """`notes` are (start, end, hertz). Returns what the command said."""
    audio = np.zeros(seconds * RATE)
    for start, end, hertz in notes:
        frames = np.arange(round(start * RATE), round(end * RATE))
        audio[frames] = 0.2 * np.sin(2 * np.pi * hertz * frames / RATE)
    soundfile.write(home / "in.wav", audio, RATE, subtype="FLOAT")
    (home / "render.yaml").write_text(yaml.safe_dump(gig))
    (home / "events").write_text("\n".join(events))
    words = "render -c render.yaml --input in.wav --events events --output out.wav --stems ."
    result = livingloop(*words.split(), cwd=home, env=home_env(home))
    assert result.returncode == 0, result.stderr
    return result.stderr


def save_songs(home, gig):
    """The opener is empty. The blues is faster, has two sections, and is saved in the second."""
    events = [
        "0 /scene/save opener",
        "0.01 /click/bars 0",
        "0.01 /tempo/bpm 300",
        "0.02 /loop/1/record 1",
    ]
    events += ["1 /section 2", "1.6 /loop/2/record 1", "2.7 /scene/save blues"]
    render(home, gig | {"setlist": []}, events, [(0, 0.8, SECOND_SONG), (1.6, 2.4, CHORUS)], 3)


def notes_in(audio):
    """The notes in a fifth of a second, with their amplitudes."""
    levels = np.abs(np.fft.rfft(audio[: RATE // 5])) * 2 / (RATE // 5)
    return {hertz: round(levels[hertz // 5], 2) for hertz in NOTES if levels[hertz // 5] > 0.01}


def loops_at(home, time, count=3):
    start = round(time * RATE)
    stems = (soundfile.read(home / f"loop{n + 1}.wav", RATE // 5, start)[0] for n in range(count))
    return notes_in(sum(stems))


def step(label, time):
    return [
        f"{when} midi B0 {FIRST_SENSORS[label] + sensor:02X} {level:02X}"
        for when, level in ((time, 100), (time + 0.1, 0))
        for sensor in range(4)
    ]


def press(switch, time, held=0.05):
    return [f"{time} midi 90 {60 + switch:X} 7F", f"{time + held} midi 80 {60 + switch:X} 00"]


def double_tap(switch, time):
    return press(switch, time - 0.15) + press(switch, time)


SETS = {
    "concert-softstep.yaml": [
        *(step(0, 0.1) + step(1, 1.3) + step(5, 4.3) + step(2, 4.9) + step(3, 7.1)),
        *(step(4, 8.25) + step(9, 10) + step(0, 12.3)),
    ],
    "concert-three-switches.yaml": [
        *(press(2, 0.05, 0.7) + press(0, 1.3) + press(2, 4.1) + press(1, 4.2) + press(0, 4.9)),
        *(press(1, 6.2) + double_tap(1, 7.1) + press(2, 8.1) + double_tap(2, 10)),
        *press(2, 12.1, 0.7),
    ],
}


@pytest.mark.parametrize("name", SETS)
def test_a_set_of_two_songs_renders(tmp_path, name):
    gig = example(name)
    save_songs(tmp_path, gig)
    played = [(1, 3, CAPTURED), (3, 4, VERSE), (5, 6, CHORUS), (6, 7, CAPTURED)]
    assert "warning" not in render(tmp_path, gig, SETS[name], played, 15)
    click = soundfile.read(tmp_path / "click.wav")[0]

    def click_at(time):
        return round(np.abs(click[round(time * RATE) :][:200]).max(), 1)

    assert [click_at(time) for time in (2, 2.1, 2.25, 2.75, 3)] == [0.4, 0, 0.2, 0.2, 0.4]
    assert not soundfile.read(tmp_path / "out.wav", RATE)[0].any()
    assert loops_at(tmp_path, 3.7) == {}
    assert loops_at(tmp_path, 4.05) == loops_at(tmp_path, 4.78) == {VERSE: 0.2}
    assert loops_at(tmp_path, 5.05) == {}
    assert loops_at(tmp_path, 6.05) == {CHORUS: 0.2}
    assert loops_at(tmp_path, 7.4) == loops_at(tmp_path, 8.78) == {CHORUS: 0.2, CAPTURED: 0.2}
    assert loops_at(tmp_path, 9.05) == {VERSE: 0.2}
    assert loops_at(tmp_path, 10.9) == {VERSE: 0.05}
    assert loops_at(tmp_path, 12.05) == loops_at(tmp_path, 12.79) == {}
    assert loops_at(tmp_path, 13.02) == loops_at(tmp_path, 14.7) == {SECOND_SONG: 0.2}
    assert [click_at(time) for time in (13, 13.2, 13.25, 13.8)] == [0.4, 0.2, 0, 0.4]


@pytest.mark.jackd_only
def test_a_set_of_two_songs_plays_live(jack, tmp_path):
    gig = example("concert-softstep.yaml")
    # A busy machine cannot be trusted to tap, so two notes stand in for the pad's taps.
    gig["bindings"] += [{"from": f"/midi/note/{note}", "to": "/scene/next"} for note in (60, 61)]
    save_songs(tmp_path, gig)
    with Daemon(jack, tmp_path, gig) as daemon:

        def stamp(label):
            for level in 100, 0:
                daemon.send_midi(f"B0 {FIRST_SENSORS[label]:02X} {level:02X}")
                daemon.wait_for(f"/softstep/pad/{label}", int(level > 0))

        def record(label, hertz):
            daemon.play(sine(tmp_path / f"{hertz}.wav", hertz))
            daemon.record(1.6 if label == 3 else 0.6, "click")
            stamp(label)
            daemon.wait_for(f"/loop/{label}/state", "playing")
            daemon.wait_for_tone(label, hertz)
            daemon.silence()

        def cue(label, section):
            stamp(label)
            daemon.wait_for("/section/playing", section)

        def wait_for_silence(*loops):
            for loop in loops:
                daemon.wait_for(f"/loop/{loop}/state", "stopped")
            assert level_db(daemon.record(0.6, *(f"loop_{n}" for n in loops))[-RATE // 5 :]) < -90

        daemon.send_midi("90 3C 7F")
        daemon.wait_for("/scene/current", "opener")
        click, mix = daemon.record(0.6, "click", "out_L").T
        assert click.max() > 0.2 and not mix.any()
        record(1, VERSE)
        cue(5, 2)
        wait_for_silence(1)
        record(2, CHORUS)
        record(3, CAPTURED)
        cue(4, 1)
        daemon.wait_for_tone(1, VERSE)
        wait_for_silence(2, 3)
        stamp(9)
        wait_for_silence(1)
        daemon.send_midi("90 3D 7F")
        daemon.wait_for_tone(1, SECOND_SONG)
        assert level_db(daemon.record(0.5, "loop_1")) > -20
        assert (daemon.get("/setlist/song"), daemon.get("/setlist/next_song")) == ("blues", "")


def test_a_song_can_come_in_stopped_and_the_list_has_ends(tmp_path):
    gig = example("concert-three-switches.yaml") | {"setlist": ["blues (stopped)", "blues"]}
    save_songs(tmp_path, gig)
    events = ["0.1 /scene/next", "0.2 /scene/previous", "1 /section/next", "3 /scene/next"]
    said = render(tmp_path, gig, [*events, "3.5 /scene/next"], [], 5)
    assert "no song before" in said and "no song after" in said
    assert level_db(soundfile.read(tmp_path / "out.wav", RATE)[0]) < -90
    assert loops_at(tmp_path, 2) == {SECOND_SONG: 0.2}
    assert set(loops_at(tmp_path, 3.2)) == set(loops_at(tmp_path, 4.5)) == {CHORUS}


def test_a_crossfade_plays_both_songs_at_a_steady_power(tmp_path):
    gig = example("concert-three-switches.yaml") | {"setlist": ["blues (crossfade 4)"]}
    save_songs(tmp_path, gig)
    gig["set"] = ["/loop/1/pan -1", "/loop/1/gain 0.5", "/dry/gain 0"]
    events = ["0.01 /loop/1/record 1", "1 /loop/1/record 0", "1.6 /scene/next"]
    render(tmp_path, gig, events, [(0, 1, VERSE)], 7)
    mix = soundfile.read(tmp_path / "out.wav")[0]
    left = [notes_in(mix[round(time * RATE) :, 0]) for time in (1.3, 3.55, 5.8)]
    assert left == [{VERSE: 0.1}, {VERSE: 0.07, CHORUS: 0.14}, {CHORUS: 0.2}]
    assert VERSE not in notes_in(mix[round(3.55 * RATE) :, 1])
    # The old song goes on with no gap, click or jump.
    frames = np.arange(round(1.5 * RATE), round(1.64 * RATE))
    assert mix[frames, 0] == pytest.approx(
        0.1 * np.sin(2 * np.pi * VERSE * frames / RATE), abs=0.02
    )


def test_check_finds_a_missing_song(tmp_path):
    save_songs(tmp_path, example("concert-softstep.yaml"))
    (tmp_path / "gig.yaml").write_text("setlist:\n  - opener\n  - bleus (bar)\n")
    result = livingloop("check", "gig.yaml", cwd=tmp_path, env=home_env(tmp_path))
    assert result.returncode == 1
    assert "gig.yaml:3: setlist:" in result.stderr and "blues" in result.stderr


@pytest.mark.jackd_only
def test_an_edited_set_list_and_the_place_in_it_outlast_a_reload(start_daemon):
    daemon = start_daemon("setlist: [one]")
    for name in "one", "two":
        daemon.send("/scene/save", name)
        daemon.wait_for("/scene/current", name)
    daemon.send("/setlist", "two\none (stopped)")
    daemon.send("/scene/next")
    daemon.wait_for_log('loaded the scene "two"')
    daemon.send("/gig/reload")
    daemon.wait_for_log("reloaded the gig")
    assert (daemon.get("/setlist/position"), daemon.get("/setlist/next_song")) == (1, "one")
    daemon.write_gig("setlist: [one, two]")
    daemon.send("/gig/reload")
    daemon.wait_for("/setlist", "one\ntwo")
    daemon.wait_for("/setlist/position", 2)
