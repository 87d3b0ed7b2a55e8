"""`livingloop render`, as a user runs it."""

import numpy as np
import pytest
import soundfile
from harness import (
    KNOWN_PLANS,
    MODELS,
    SHARED,
    guitar,
    home_env,
    level_db,
    livingloop,
    pitch_hz,
)

TAKE = "0.1 /loop/1/record 1\n1.1 /loop/1/record 0\n"


@pytest.fixture
def render(tmp_path):
    def run(events, *options, source=None, output="out.wav"):
        (tmp_path / "events.txt").write_text(events)
        files = ["--input", source or guitar(), "--events", "events.txt", "--output", output]
        env = home_env(tmp_path) | KNOWN_PLANS
        result = livingloop("render", *files, *options, cwd=tmp_path, env=env)
        result.read = lambda name=output: soundfile.read(tmp_path / name, dtype="float32")[0]
        return result

    return run


def write(path, audio, rate=48000):
    soundfile.write(path, audio, rate, subtype="FLOAT")
    return path


def tones(rate, *pitches):
    times = np.arange(2 * rate)[:, None] / rate
    return (0.2 * np.sin(2 * np.pi * times * pitches)).astype("float32")


def test_the_output_is_on_the_inputs_clock_and_the_stems_are_raw(render, tmp_path):
    played = tones(44100, 220)
    events = "0 /loop/1/gain 0\n0 /loop/1/life 0\n" + TAKE
    source = write(tmp_path / "in.wav", played, 44100)
    result = render(events, "--stems", "a b/é", "--duration", 3, source=source)
    assert (result.returncode, result.stderr) == (0, "")
    names = [f"loop{n}.wav" for n in range(1, 6)] + ["micro.wav"]
    names.append("click.wav")
    assert {path.name for path in (tmp_path / "a b/é").iterdir()} == {*names, "dry.wav"}
    for name, channels in [("out.wav", 2)] + [(f"a b/é/{name}", 1) for name in names]:
        info = soundfile.info(tmp_path / name)
        assert (info.samplerate, info.frames, info.subtype) == (44100, 3 * 44100, "FLOAT")
        assert info.channels == channels
    assert (result.read()[: len(played)] == played).all()
    assert not result.read()[len(played) :].any()
    loop = result.read("a b/é/loop1.wav")
    assert not loop[: int(1.1 * 44100)].any()
    assert pitch_hz(loop[2 * 44100 :], 44100) == pytest.approx(220, abs=1)


def test_a_stereo_file_is_two_players(render, tmp_path):
    events = TAKE + "0.2 /loop/2/record 1 2\n1.2 /loop/2/record 0 2\n"
    source = write(tmp_path / "in.wav", tones(48000, 220, 330))
    result = render(events, "--stems", ".", source=source)
    assert len(result.read()) == 2 * 48000
    for stem, hertz in (("loop1.wav", 220), ("loop2.wav", 330)):
        assert pitch_hz(result.read(stem)[60000:], 48000) == pytest.approx(hertz, abs=2)


@pytest.mark.parametrize("model", ["builtin", MODELS / "small.ts"], ids=["builtin", "rave"])
def test_the_seed_decides_every_sample(render, tmp_path, model):
    def file_for(seed):
        options = ["--model", model, "--duration", 4, "--seed", seed]
        assert render("0 /loop/1/life 1\n" + TAKE, *options).returncode == 0
        return (tmp_path / "out.wav").read_bytes()

    assert file_for(7) == file_for(7) != file_for(8)


def test_the_encoders_sampling_noise_can_be_turned_off(render):
    def thru(noise, seed):
        events = f"0 /model/noise {noise}\n0 /thru 1\n0 /dry/gain 0\n0 /loop/1/record 1\n"
        return render(
            events, "--model", MODELS / "small.ts", "--duration", 1, "--seed", seed
        ).read()

    # The decoder has noise of its own, which stays.
    assert level_db(thru(0, 1) - thru(0, 2)) < level_db(thru(1, 1) - thru(1, 2)) - 3


def lag_seconds(take, stretch, rate):
    """Where the loudness envelopes agree best."""
    hop = rate // 1000
    a, b = (
        np.sqrt(np.mean(x[: len(x) // hop * hop].reshape(-1, hop) ** 2, 1)) for x in (take, stretch)
    )
    agreement = np.fft.irfft(np.fft.rfft(a - a.mean()).conj() * np.fft.rfft(b - b.mean()), len(a))
    return ((np.argmax(agreement) + len(a) // 2) % len(a) - len(a) // 2) * hop / rate


@pytest.mark.plain_build
@pytest.mark.parametrize(
    "source",
    [
        guitar().with_name("guit_harmonics.flac"),
        pytest.param(SHARED / "guitar/di-pop-punk.flac", marks=pytest.mark.shared),
    ],
)
def test_at_life_0_the_first_and_twentieth_repeats_are_in_time(render, source):
    start, length = 0.2113, 2.0371
    events = f"0 /loop/1/life 0\n{start} /loop/1/record 1\n{start + length} /loop/1/record 0\n"
    result = render(events, "--stems", ".", "--duration", 44, source=source)
    played, rate = soundfile.read(source, always_2d=True)
    take = played[round(start * rate) :, 0][: round(length * rate)]
    for repeat in (1, 20):
        stretch = result.read("loop1.wav")[round((start + repeat * length) * rate) :][: len(take)]
        assert abs(level_db(stretch) - level_db(take)) < 2
        assert abs(lag_seconds(take, stretch, rate)) <= 0.015


def test_late_events_lengthen_the_render_or_are_pointed_out(render, tmp_path):
    source = write(tmp_path / "in.wav", tones(8000, 220), 8000)
    assert len(render("3 /panic", source=source).read()) == 8 * 8000
    result = render("0 /thru 1\n3 /panic", "--duration", 1, source=source)
    assert result.returncode == 0 and "events.txt:2" in result.stderr


def assert_refused(result, tmp_path, *words):
    assert result.returncode == 1 and result.stderr.count("\n") == 1, result.stderr
    assert all(word in result.stderr for word in words), result.stderr
    assert (tmp_path / "out.wav").read_text() == "earlier"
    assert not list(tmp_path.glob("**/*.part"))


@pytest.mark.parametrize(
    ("events", "words"),
    [
        ("# a comment\n1 /loop/1/recrod 1", ["events.txt:2", "/loop/1/record"]),
        ("1 /loop/6/record 1", ["events.txt:1", "/loop/6/record"]),
        ("1 /loop/1/life 2", ["events.txt:1", "from 0 to 1"]),
        ("1 /loop/1/state 2", ["events.txt:1", "reading"]),
        ("soon /panic", ["events.txt:1", "soon"]),
        ("0 /thru 1\n0.5 /loop/1/record 1 9", ["events.txt:2", "no input 9"]),
        ("1e9 /panic", ["events.txt"]),
    ],
)
def test_a_wrong_event_is_named_and_harms_no_file(render, tmp_path, events, words):
    (tmp_path / "out.wav").write_text("earlier")
    assert_refused(render(events, "--stems", "stems"), tmp_path, *words)


def test_an_event_that_fails_later_fails_the_render(render, tmp_path):
    result = render("0 /thru 1\n0.5 /scene/load nowhere")
    assert result.returncode == 1 and not (tmp_path / "out.wav").exists()
    assert 'no scene "nowhere"' in result.stderr and "events.txt:2" in result.stderr


def test_a_wrong_file_is_named_with_its_cause_and_remedy(render, tmp_path):
    (tmp_path / "out.wav").write_text("earlier")
    (tmp_path / "page.wav").write_text("<html>Not found</html>")
    (tmp_path / "empty.wav").touch()
    (tmp_path / "cut.flac").write_bytes(guitar().read_bytes()[:50000])
    write(tmp_path / "slow.wav", np.zeros(100), 4000)
    for source, *words in [
        ("missing.wav", "No such file", "check the path"),
        ("page.wav", "not audio", "convert"),
        ("empty.wav", "empty"),
        ("cut.flac", "cut off", "export"),
        ("slow.wav", "4000 Hz", "resample"),
        (str(tmp_path), "folder"),
    ]:
        assert_refused(render(TAKE, source=source), tmp_path, source, *words)
    assert_refused(render(TAKE, output="nowhere/out.wav"), tmp_path, "nowhere/out.wav", "folder")
    assert_refused(render(TAKE, output="/dev/full"), tmp_path, "/dev/full", "room")
    assert_refused(render(TAKE, "--stems", "page.wav"), tmp_path, "page.wav")
    assert_refused(render(TAKE, "--model", "missing.ts"), tmp_path, "missing.ts")
    assert_refused(render(TAKE, "-c", "missing.yaml"), tmp_path, "missing.yaml")
    assert_refused(render(TAKE, "--engine", "nativ"), tmp_path, "native")


def test_a_wrong_command_line_is_explained(render, tmp_path):
    source = write(tmp_path / "in.wav", tones(48000, 220))
    for result, words in [
        (render(TAKE, source=source, output="in.wav"), "would replace"),
        (render(TAKE, "--duration", "-1"), "--duration"),
        (render(TAKE, "--seed", "1.5"), "whole number"),
        (livingloop("render", "--input", source), "--events is missing"),
    ]:
        assert result.returncode == 2 and words in result.stderr
    assert soundfile.info(source).channels == 1


@pytest.mark.parametrize("name", ["é" * 64, "夜" * 64])
def test_a_name_may_have_64_characters_of_any_script(render, tmp_path, name):
    verbs = [f"/{kind}/{verb}" for kind in ["scene", "patch", "map"] for verb in ["save", "load"]]
    events = "".join(f"{at / 10} {verb} {name}\n" for at, verb in enumerate(verbs))
    result = render(events, "--duration", 1)
    assert result.returncode == 0, result.stderr
    assert sorted(path.suffix for path in tmp_path.rglob(f"{name}.*")) == [
        ".json",
        ".json",
        ".scene",
    ]
