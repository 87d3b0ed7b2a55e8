"""Audio files as recorders, pipes and broken copies leave them, and output in the named format."""

import io
import struct
import subprocess

import numpy as np
import pytest
import soundfile
from harness import BUILD, guitar, home_env, level_db

RATE = 44100
PLAYED = 0.5 * soundfile.read(guitar(), frames=2 * RATE, dtype="float32")[0]


@pytest.fixture
def render(tmp_path):
    """Passes a file's bytes through the instrument. Gives the output, if any, and the messages."""

    def run(contents, *options, output="out.wav", piped=False):
        (tmp_path / "events").write_text("")
        (tmp_path / "in").write_bytes(contents)
        files = ["--input", "/dev/stdin" if piped else "in", "--output", output]
        command = [BUILD / "livingloop", "render", "--events", "events", *files, *options]
        result = subprocess.run(
            command, input=contents, cwd=tmp_path, env=home_env(tmp_path), capture_output=True
        )
        audio = soundfile.read(tmp_path / output)[0] if result.returncode == 0 else None
        return audio, result.stderr.decode()

    return run


def encode(format, subtype="PCM_16", audio=PLAYED, rate=RATE):
    file = io.BytesIO()
    soundfile.write(file, audio, rate, subtype, format=format)
    return bytearray(file.getvalue())


def overwrite(contents, marker, offset, new):
    start = contents.index(marker) + offset
    contents[start : start + len(new)] = new
    return contents


def wav_stating(data_bytes, riff_bytes, subtype="PCM_16"):
    contents = overwrite(encode("WAV", subtype), b"data", 4, struct.pack("<I", data_bytes))
    return overwrite(contents, b"RIFF", 4, struct.pack("<I", riff_bytes))


def flac_with_no_length():
    return overwrite(encode("FLAC"), b"fLaC", 22, bytes(20))


def as_heard(played):
    """Both inputs are in the centre."""
    return played.sum(axis=1, keepdims=True).repeat(2, axis=1)


def assert_all_is_heard(audio, played=PLAYED):
    assert audio.shape == played.shape and np.abs(audio - as_heard(played)).max() < 1e-4


UNFINISHED = {
    "wav": lambda: wav_stating(0, 36),
    "wav of zeros": lambda: wav_stating(0, 0),
    "24 bits": lambda: wav_stating(0, 36, "PCM_24"),
    "floats": lambda: wav_stating(0, 36, "FLOAT"),
    "last updated a while ago": lambda: wav_stating(40000, 40036),
    "rf64": lambda: overwrite(encode("RF64"), b"ds64", 8, bytes(24)),
    "aiff": lambda: overwrite(
        overwrite(encode("AIFF"), b"COMM", 10, bytes(4)), b"SSND", 4, struct.pack(">I", 8)
    ),
}


@pytest.mark.parametrize("kind", UNFINISHED)
def test_a_crashed_recorders_file_is_read_to_its_end(render, kind):
    audio, messages = render(UNFINISHED[kind]())
    assert "never finished" in messages and "2.0 s" in messages, messages
    assert_all_is_heard(audio)


NO_LENGTH = {
    "ffmpeg": lambda: wav_stating(0xFFFFFFFF, 0xFFFFFFFF),
    "sox": lambda: wav_stating(0x7FFFF000, 0x7FFFF024),
    "flac": flac_with_no_length,
}


@pytest.mark.parametrize("piped", [False, True])
@pytest.mark.parametrize("kind", NO_LENGTH)
def test_what_was_written_through_a_pipe_has_its_true_length(render, kind, piped):
    audio, messages = render(NO_LENGTH[kind](), piped=piped)
    assert messages == ""
    assert_all_is_heard(audio)


def test_a_pipe_is_streamed_if_the_duration_is_given(render):
    audio, _ = render(NO_LENGTH["sox"](), "--duration", "1", piped=True)
    assert_all_is_heard(audio, PLAYED[:RATE])


@pytest.mark.parametrize("tail", [b"LIST" + struct.pack("<I", 9000), b"ID3\x04", b""])
def test_what_follows_the_audio_is_not_played(render, tail):
    audio, messages = render(encode("WAV") + tail + b"\x7f" * (9000 if tail else 500))
    assert messages == ""
    assert_all_is_heard(audio)


@pytest.mark.parametrize("format", ["WAV", "RF64", "AIFF", "AU"])
def test_a_file_that_is_cut_off_is_played_with_a_warning(render, format):
    audio, messages = render(encode(format)[: -4 * RATE])
    assert "cut off after 1.0 s" in messages
    assert_all_is_heard(audio, PLAYED[:RATE])


def test_an_mp3_of_varying_rate_with_no_length_is_read_to_its_end(render):
    # Its first frames are far larger than the rest, so they give a short guess at the length.
    loud = np.random.default_rng(1).uniform(-0.3, 0.3, (RATE // 4, 2))
    whole = encode("MP3", "MPEG_LAYER_III", np.concatenate([loud, PLAYED / 300]))
    headless = whole[whole.index(b"\xff\xfb", whole.index(b"Xing")) :]
    assert soundfile.info(io.BytesIO(headless)).duration < 2
    audio, messages = render(headless)
    assert messages == "" and len(audio) / RATE == pytest.approx(2.25, abs=0.1)
    assert len(render(whole)[0]) == len(loud) + len(PLAYED)
    assert "cut off after" in render(whole[: len(whole) // 2])[1]


@pytest.mark.parametrize(
    "name, format, noise_db",
    [
        ("out.flac", ("FLAC", "PCM_24"), -100),
        ("OUT.AIFF", ("AIFF", "PCM_24"), -100),
        ("out.ogg", ("OGG", "VORBIS"), -15),
        ("out.opus", ("OGG", "OPUS"), -15),
        ("out.mp3", ("MP3", "MPEG_LAYER_III"), -15),
        ("take 1.2", ("WAV", "FLOAT"), -120),
    ],
)
def test_the_output_is_what_its_name_says(render, tmp_path, name, format, noise_db):
    audio, messages = render(encode("WAV", "FLOAT", rate=48000), output=name)
    info = soundfile.info(tmp_path / name)
    assert (info.format, info.subtype, messages) == (*format, "")
    assert level_db(audio - as_heard(PLAYED)) - level_db(audio) < noise_db


@pytest.mark.parametrize(
    "name, cause", [("out.m4a", "cannot be written"), ("out.opus", "44100 Hz")]
)
def test_a_format_that_cannot_be_written_is_refused(render, tmp_path, name, cause):
    audio, messages = render(encode("WAV"), output=name)
    assert audio is None and cause in messages and ".wav" in messages
    assert not list(tmp_path.glob("out*"))
