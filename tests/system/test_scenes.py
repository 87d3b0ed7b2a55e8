"""Scenes and autosave: nothing that happens costs the player their loops."""

import contextlib
import random
import signal
import time

import numpy as np
import pytest
import soundfile
from harness import KNOWN_PLANS, MODELS, level_db, livingloop, pitch_hz
from servers import wait_until


def scenes(daemon):
    return daemon.folder / "state/livingloop/scenes"


def scene(daemon, *arguments):
    result = daemon.cli("scene", *arguments)
    assert result.returncode == 0, result.stderr
    return result.stdout


def wait_for_autosave(daemon, text):
    """Waits until the autosave's files hold `text`, and one of them a take."""

    def is_saved():
        with contextlib.suppress(FileNotFoundError):
            files = (daemon.folder / "state/livingloop/autosave").glob("*.s*")
            contents = [path.read_bytes() for path in files]
            return any(text in c for c in contents) and any(len(c) > 100_000 for c in contents)

    wait_until(is_saved, "the autosave")


def test_saving_and_loading_leave_no_gap(start_daemon):
    daemon = start_daemon("loops: {life: 0}\nlatency: {margin: 200}")
    daemon.loop_a_tone(1, 440)
    scene(daemon, "save", "Café verse")
    daemon.loop_a_tone(1, 660)
    daemon.wait_for_tone(1, 660)
    with daemon.recording(4, "loop_1") as result:
        time.sleep(0.3)
        scene(daemon, "save", "chorus")
        scene(daemon, "load", "Café verse")
    assert np.abs(result[0]).reshape(-1, 960).max(axis=1).min() > 0.05
    daemon.wait_for_tone(1, 440)
    assert daemon.get("/scene/names") == "Café verse\nchorus"
    assert scene(daemon, "list") == "Café verse\nchorus\n"


@pytest.mark.jackd_only
def test_a_patch_and_its_values_survive_a_scene_and_a_reload(daemon):
    daemon.send("/patch/json", '{"MIDI-Patch": {"CC1": {"Lowpass": "Cutoff"}}}')
    daemon.wait_for("/patch/chain", "Lowpass")
    daemon.send("/fx/lowpass/cutoff", 0.125)
    scene(daemon, "save", "a")
    daemon.send("/patch/clear")
    daemon.wait_for("/patch/chain", lambda chain: chain != "Lowpass")
    scene(daemon, "load", "a")
    assert daemon.get("/fx/lowpass/cutoff") == 0.125
    daemon.send("/gig/reload")
    daemon.wait_for_log("reloaded the gig")
    assert daemon.get("/fx/lowpass/cutoff") == 0.125


@pytest.mark.jackd_only
def test_takes_are_exported_as_wav(daemon, tmp_path):
    daemon.loop_a_tone(3, 440)
    scene(daemon, "save", "a")
    assert "loop 1: empty" in scene(daemon, "export", "a", tmp_path / "takes")
    assert [path.name for path in (tmp_path / "takes").iterdir()] == ["loop3.wav"]
    audio, rate = soundfile.read(tmp_path / "takes/loop3.wav")
    assert len(audio) / rate == pytest.approx(daemon.get("/loop/3/length"), abs=0.001)
    assert pitch_hz(audio, rate) == pytest.approx(440, abs=1)


@pytest.mark.kills_clients
def test_a_crash_is_restored_and_a_clean_stop_is_not(daemon):
    daemon.loop_a_tone(1, 440)
    wait_for_autosave(daemon, b"/loop/1/pan")
    daemon.send("/loop/1/pan", 0.8125)
    wait_for_autosave(daemon, b"0.8125")
    for _ in range(2):
        daemon.stop(signal.SIGKILL)
        daemon.start()
        daemon.wait_for_tone(1, 440)
        assert daemon.get("/loop/1/pan") == 0.8125

    assert daemon.stop() == 0
    daemon.start()
    assert level_db(daemon.record(1, "loop_1")) < -100
    scene(daemon, "load", daemon.get("/scene/names"))  # The state at the stop is a scene.
    daemon.wait_for_tone(1, 440)


@pytest.mark.jackd_only
def test_a_gig_can_ask_for_more(start_daemon):
    daemon = start_daemon("scenes: {restore: always}")
    daemon.loop_a_tone(1, 440)
    scene(daemon, "save", "opener")
    daemon.loop_a_tone(1, 660)
    assert daemon.stop() == 0
    daemon.start()
    daemon.wait_for_tone(1, 660)

    assert daemon.stop() == 0
    daemon.write_gig("scenes: {start: opener}")
    daemon.start()
    daemon.wait_for_tone(1, 440)


@pytest.mark.jackd_only
@pytest.mark.kills_clients
def test_an_autosave_that_does_not_fit_is_kept(daemon):
    daemon.loop_a_tone(5, 440)
    wait_for_autosave(daemon, b"/loop/5/pan")
    daemon.stop(signal.SIGKILL)
    daemon.write_gig("loops: {count: 2}")
    daemon.start()
    daemon.wait_for_log("kept as the scene")
    (kept,) = scenes(daemon).glob("unrestored-*")
    assert "loop 5: empty" not in scene(daemon, "info", kept)


@pytest.mark.plain_build
def test_kill_9_while_saving_leaves_a_whole_scene(start_daemon):
    daemon = start_daemon("scenes: {autosave: false, start: set}")
    daemon.loop_a_tone(1, 440)
    scene(daemon, "save", "set")
    takes = scene(daemon, "info", "set")
    daemon.stop()
    daemon.jack.stop()  # Scenes need no server, and the rounds go faster without one.
    rng, torn_drafts = random.Random(8), 0
    for _ in range(200):
        daemon.start(wait_for_jack=False)
        daemon.wait_for("/scene/current", "set")
        for _ in range(16):
            daemon.send("/scene/save", "set")
        time.sleep(rng.uniform(0, 0.04))
        daemon.stop(signal.SIGKILL)
        draft = scenes(daemon) / ".livingloop-draft"
        torn_drafts += draft.exists()
        draft.unlink(missing_ok=True)
        assert scene(daemon, "info", "set") == takes
    assert torn_drafts >= 10, "too few kills fell inside a save to show anything"


@pytest.mark.jackd_only
def test_a_damaged_scene_harms_nothing(daemon):
    daemon.loop_a_tone(1, 440)
    scene(daemon, "save", "a")
    damaged = bytearray((scenes(daemon) / "a.scene").read_bytes())
    damaged[len(damaged) // 2] ^= 1
    (scenes(daemon) / "a.scene").write_bytes(damaged)
    daemon.loop_a_tone(1, 660)
    result = daemon.cli("scene", "load", "a")
    assert result.returncode == 1 and "a.scene: the scene is damaged" in result.stderr
    daemon.wait_for_tone(1, 660)


@pytest.mark.jackd_only
def test_a_full_disk_keeps_the_old_scene_and_the_sound(start_daemon, tmp_path):
    (disk := tmp_path / "disk").mkdir()
    mount = f'mount -t tmpfs -o size=64k none "{disk}" && exec "$@"'
    daemon = start_daemon(
        env={"XDG_STATE_HOME": str(disk)}, wrapper=["unshare", "-rm", "sh", "-c", mount, "sh"]
    )
    scene(daemon, "save", "a")
    daemon.loop_a_tone(1, 440)
    result = daemon.cli("scene", "save", "a")
    assert result.returncode == 1 and "No space left on device; free some" in result.stderr
    daemon.wait_for_log("autosave: ")
    daemon.wait_for_tone(1, 440)
    scene(daemon, "load", "a")
    daemon.wait_for("/loop/1/state", "empty")


@pytest.mark.jackd_only
def test_a_scene_of_another_model_is_encoded_again(start_daemon):
    daemon = start_daemon({"model": str(MODELS / "small.ts")}, env=KNOWN_PLANS)
    daemon.loop_a_tone(1, 440)
    scene(daemon, "save", "a")
    assert daemon.stop() == 0
    daemon.write_gig("model: builtin")
    daemon.start()
    scene(daemon, "load", "a")
    daemon.wait_for_tone(1, 440)


@pytest.mark.jackd_only
def test_a_name_is_never_a_path(daemon):
    daemon.send("/scene/save", "../outside")
    assert "not a usable name" in daemon.osc.expect("/error")[1]
    result = livingloop("scene", "delete", "../../gig", env=daemon.env)
    assert result.returncode == 1 and daemon.gig_path.exists()
