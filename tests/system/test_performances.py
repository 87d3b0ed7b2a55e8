# SPDX-License-Identifier: MIT
"""What is kept of a show: a performance that holds all it needs, and a recording of the sound."""

import shutil
import signal
from pathlib import Path

import numpy as np
import pytest
import soundfile
from harness import SOURCE, guitar, home_env, level_db, livingloop, pitch_hz, sine
from scipy.signal import correlate
from test_growing import likeness

pytestmark = pytest.mark.jackd_only


def render(home, events, audio, seconds, gig):
    """Returns the mix and what the command said. The stems lie in `home`."""
    home.mkdir(exist_ok=True)
    result = livingloop(
        *("render", "-c", gig, "--input", audio, "--events", events, "--duration", seconds),
        *("--output", home / "out.wav", "--stems", home),
        env=home_env(home),
    )
    assert result.returncode == 0, result.stderr
    return soundfile.read(home / "out.wav")[0], result.stderr


def test_a_live_performance_renders_on_a_machine_with_none_of_its_scenes(start_daemon, tmp_path):
    daemon = start_daemon("loops: {life: 0}")
    daemon.loop_a_tone(2, 440)
    daemon.send("/scene/save", "verse")
    daemon.wait_for("/scene/current", "verse")
    daemon.send("/loop/2/erase")
    daemon.loop_a_tone(1, 330)
    daemon.send("/patch/load", "room")
    daemon.wait_for("/patch/name", "room")
    daemon.send("/performance/audio", 1)
    daemon.send("/performance/record", "c")
    daemon.wait_for("/performance/current", "c")
    daemon.send("/fx/reverb/decay", 0.5)
    daemon.send("/scene/load", "missing")
    assert "no scene" in daemon.osc.expect("/error")[1]
    daemon.record(1, "out_L")
    daemon.send("/scene/load", "verse")
    daemon.send("/performance/stop")
    daemon.wait_for("/performance/state", "idle")

    moved = shutil.move(daemon.folder / "state/livingloop/performances", tmp_path / "moved")
    lines = (moved / "c.events").read_text().splitlines()
    times = [float(line.split()[0]) for line in lines if "/performance/loops" in line]
    home = tmp_path / "elsewhere"
    _, said = render(home, moved / "c.events", moved / "c.wav", times[-1] + 1, daemon.gig_path)
    assert said == ""
    first, second = (soundfile.read(home / f"loop{n}.wav")[0] for n in (1, 2))
    before = slice(round((times[-1] - 0.5) * 48000), round((times[-1] - 0.1) * 48000))
    for stem, hertz in ((first[before], 330), (second[-24000:], 440)):
        assert level_db(stem) > -30 and pitch_hz(stem, 48000) == pytest.approx(hertz, rel=0.02)
    assert level_db(first[-24000:]) < -80 and level_db(second[before]) < -80


def test_the_render_of_a_performance_sounds_like_the_show(tmp_path):
    gig, events, tone = tmp_path / "gig.yaml", tmp_path / "events", sine(tmp_path / "tone.wav")
    gig.write_text("loops: {count: 2, life: 0}")
    patches = tmp_path / "show/data/livingloop/patches"
    patches.mkdir(parents=True)
    shutil.copy(SOURCE / "config/patches/room.json", patches / "mine.json")
    events.write_text("""
0.0 /dry/patch/load mine
0.0 /dry/fx/reverb/decay 0.3
0.0 /performance/record show
0.1 /loop/1/record 1
0.6 /loop/1/record 0
0.7 /loop/1/patch/load mine
0.8 /loop/1/fx/reverb/decay 0.2
1.0 /scene/save kept
1.2 /loop/1/patch/load mine
1.4 /loop/1/patch/clear
1.5 /loop/1/erase
1.8 /scene/load kept
2.0 /loop/1/fx/reverb/decay 0.9
""")
    show, _ = render(tmp_path / "show", events, tone, 3, gig)
    performance = tmp_path / "show/state/livingloop/performances/show.events"
    with performance.open("a") as cut_short:
        cut_short.write('2.5 /patch/json "{')
    again, said = render(tmp_path / "again", performance, tone, 3, gig)
    assert said == "" and level_db(show[-24000:]) > -40
    assert level_db(again - show) < level_db(show) - 40

    gig.write_text("loops: {count: 1, life: 0}")
    mix, said = render(tmp_path / "smaller", performance, tone, 3, gig)
    assert "no address /loop/2/" in said and "left out" in said
    assert level_db(mix[-24000:]) > -40 and np.isfinite(mix).all()


def test_the_loops_of_a_render_grow_as_they_did_in_the_show(tmp_path):
    gig, events = tmp_path / "gig.yaml", tmp_path / "events"
    gig.write_text("loops: {count: 2, life: 0.8}")
    events.write_text("""
0.00 /performance/seed 5
0.00 /performance/audio 1
0.33 /performance/record show
0.50 /loop/1/record 1
2.50 /loop/1/record 0
2.60 /loop/2/record 1
4.70 /loop/2/record 0
""")
    show, _ = render(tmp_path / "show", events, guitar(), 30, gig)
    kept = tmp_path / "show/state/livingloop/performances"

    def likeness_of_replay(name):
        again, _ = render(tmp_path / name, kept / "show.events", kept / "show.wav", 30, gig)
        ending = again[-6 * 48000 : -48000]
        start = np.argmax(correlate(show[-7 * 48000 :, 0], ending[:, 0], "valid")) - 7 * 48000
        return likeness(show[start : start + len(ending)], ending)

    assert likeness_of_replay("again") > 0.99
    other = (kept / "show.events").read_text().replace("/performance/seed 5", "/performance/seed 6")
    (kept / "show.events").write_text(other)
    assert likeness_of_replay("other") < 0.9


def clock_from(start, bpm, seconds):
    ticks = start + np.arange(0, seconds, 60 / bpm / 24)
    return f"{start} midi FA\n" + "".join(f"{tick:.6f} midi F8\n" for tick in ticks)


@pytest.mark.parametrize(
    ("source", "beat"),
    [
        ("internal", "0.3 /tempo/bpm 200\n"),
        ("midi", clock_from(0.3, 200, 1) + clock_from(1.4, 180, 4) + clock_from(5.9, 190, 3)),
    ],
    ids=["set before the recording", "a clock that changes and starts again"],
)
def test_quantised_takes_fall_on_the_bars_of_the_show(tmp_path, source, beat):
    gig, events = tmp_path / "gig.yaml", tmp_path / "events"
    gig.write_text(f"loops: {{count: 1, life: 0}}\ntempo: {{source: {source}, quantise: bar}}")
    events.write_text(f"""{beat}
0.9 /performance/audio 1
1.0 /performance/record show
2.5 /loop/1/record 1
4.1 /loop/1/record 0
""")
    render(tmp_path / "show", events, guitar(), 9, gig)
    kept = tmp_path / "show/state/livingloop/performances"
    _, said = render(tmp_path / "again", kept / "show.events", kept / "show.wav", 9, gig)
    show, again = (soundfile.read(tmp_path / f"{home}/loop1.wav")[0] for home in ("show", "again"))
    audio = soundfile.info(kept / "show.wav")
    show, again, rate = show[-audio.frames :], again[: audio.frames], audio.samplerate
    assert said == "" and level_db(show[-rate:]) > -50
    first = slice(0, round(4.8 * rate))  # The song starts again at 4.9 s.
    assert level_db(again[first] - show[first]) < level_db(show[first]) - 60
    for second in (slice(at * rate, (at + 1) * rate) for at in (5, 6, 7)):
        lag = np.argmax(correlate(again[second], show[second])) - (rate - 1)
        assert abs(lag) < 0.001 * rate


def test_a_recorded_beat_gives_way_to_a_running_clock(tmp_path):
    gig, events = tmp_path / "gig.yaml", tmp_path / "events"
    gig.write_text("tempo: {source: midi}")
    events.write_text(f"""{clock_from(0, 100, 1)}
0.9 /tempo/place 150 0
0.91 /performance/record beside
0.92 /performance/stop
2.0 /tempo/place 150 0
2.1 /performance/record after
""")
    render(tmp_path, events, guitar(), 2.2, gig)
    kept = tmp_path / "state/livingloop/performances"
    assert " /tempo/bpm 100\n" in (kept / "beside.events").read_text()
    assert " /tempo/bpm 150\n" in (kept / "after.events").read_text()


@pytest.mark.parametrize("values", ["5 0", "120 1e12"])
def test_a_beat_that_cannot_be_is_refused(tmp_path, values):
    (tmp_path / "events").write_text(f"0 /tempo/place {values}\n")
    words = f"render --input {guitar()} --events events --duration 0.1 --output out.wav"
    result = livingloop(*words.split(), cwd=tmp_path, env=home_env(tmp_path))
    assert result.returncode == 1 and "send a tempo of 20 to 300 or 0" in result.stderr


def start_recording(daemon):
    daemon.send("/recording/on", 1)
    return Path(daemon.wait_for("/recording/file", bool))


def holds(whole, part):
    """Whether `part` stands somewhere in `whole`, sample for sample."""
    anchor = np.argmax(np.abs(part[:, 0]))
    starts = np.flatnonzero(whole[:, 0] == part[anchor, 0]) - anchor
    return any(np.array_equal(whole[at : at + len(part)], part) for at in starts)


def test_the_recording_is_what_the_ports_gave_through_a_reload(daemon):
    daemon.play(guitar())
    daemon.take(1)
    daemon.send("/recording/stems", 1)
    path = start_recording(daemon)
    with daemon.recording(3, "out_L", "out_R", "loop_1") as heard:
        daemon.send("/gig/reload")
    daemon.wait_for_log("reloaded the gig")
    assert (daemon.get("/recording/on"), daemon.get("/recording/file")) == (1, str(path))
    daemon.send("/recording/on", 0)
    daemon.wait_for_log(f"recorded {path}")

    assert level_db(heard[0][:, 2]) > -50 and len(list(path.parent.iterdir())) == 7
    files = path, path.with_stem(f"{path.stem}-loop1")
    written = np.column_stack([soundfile.read(file, dtype="float32")[0] for file in files])
    assert holds(written, heard[0])
    assert daemon.get("/recording/seconds") == len(written) // 48000


@pytest.mark.kills_clients
def test_the_recording_survives_a_crash_and_goes_on(daemon):
    daemon.play(guitar())
    path = start_recording(daemon)
    heard = daemon.record(2, "out_L", "out_R")
    daemon.process.kill()
    daemon.stop(signal.SIGKILL)
    # This server lets clients miss a period, so the two need not agree on every one.
    second_before = heard[36000:48000, 0]
    assert level_db(second_before) > -60
    assert np.isin(second_before, soundfile.read(path, dtype="float32")[0][:, 0]).mean() > 0.5

    daemon.start()
    assert daemon.wait_for("/recording/file", bool) != str(path)
    assert daemon.stop() == 0
    daemon.start()
    assert daemon.get("/recording/on") == 0


def test_the_recording_stops_before_the_disk_is_full(start_daemon, tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    mount = f'mount -t tmpfs -o size={200_000_000 + 400_000} none {disk} && exec "$@"'
    wrapper = ["unshare", "--map-current-user", "--keep-caps", "--mount", "sh", "-c", mount, "sh"]
    daemon = start_daemon({"recording_folder": str(disk)}, wrapper=wrapper)
    path = start_recording(daemon)
    assert "less than 200 MB are free" in daemon.osc.expect("/error")[1]
    assert daemon.get("/recording/on") == 0
    assert soundfile.info(f"/proc/{daemon.process.pid}/root{path}").frames > 24000
