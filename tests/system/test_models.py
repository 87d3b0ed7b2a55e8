"""RAVE files through the commands: what is refused and why, the plan cache, and both engines."""

import json
import os
import shutil
import signal
import subprocess
import zipfile
from pathlib import Path

import numpy as np
import pytest
import soundfile
from harness import BUILD, KNOWN_PLANS, MODELS, guitar, home_env, level_db, livingloop
from servers import spawn, wait_until

SMALL, TINY = MODELS / "small.ts", MODELS / "assorted.ts"


@pytest.fixture
def env(tmp_path):
    return home_env(tmp_path)


def info(model, env):
    """What `model info` prints, by heading, and its warnings."""
    result = livingloop("model", "info", model, env=env)
    assert result.returncode == 0, result.stderr
    pairs = (line.split(":", 1) for line in result.stdout.splitlines())
    return {key: value.strip() for key, value in pairs}, result.stderr


def assert_refused(model, env, cause):
    result = livingloop("model", "info", model, env=env)
    assert result.returncode == 1
    [line] = result.stderr.splitlines()
    assert str(model) in line and cause in line and "; " in line


def render(folder, env, model, *options, events="0.2 /loop/1/record 1\n1.7 /loop/1/record 0\n"):
    (folder / "events").write_text(events)
    result = livingloop(
        *("render", "--model", model, "--input", guitar(), "--events", folder / "events"),
        *("--output", folder / "out.wav", "--stems", folder, "--duration", 3, *options),
        env=env,
    )
    return result, None if result.returncode else soundfile.read(folder / "loop1.wav")[0]


@pytest.mark.parametrize(
    ("contents", "cause"),
    [
        (b"", "is empty"),
        (b"version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 1\n", "Git LFS pointer"),
        (b'\n<!doctype html>\n<html class=""><body>guitar</body></html>', "web page"),
        (b"RIFF\0\0\0\0WAVE", "not a TorchScript file"),
    ],
)
def test_what_is_no_model_is_named(tmp_path, env, contents, cause):
    (tmp_path / "guitar.ts").write_bytes(contents)
    assert_refused(tmp_path / "guitar.ts", env, cause)


def test_missing_and_broken_archives_are_named(tmp_path, env):
    path = tmp_path / "guitar.ts"
    assert_refused(path, env, "No such file")
    assert_refused(tmp_path, env, "a folder")
    path.write_bytes(SMALL.read_bytes()[:-1000])
    assert_refused(path, env, "truncated")
    for member, cause in [("best/data.pkl", "checkpoint"), ("notes.txt", "libtorch cannot load")]:
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr(member, "x")
        assert_refused(path, env, cause)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("not_rave", "not a RAVE"),
        ("discrete", "discrete RAVE"),
        ("non_streaming", "without streaming"),
        ("absurd", "number of latents"),
        ("diverged", "NaN"),
        ("misshapen", "returns the shape"),
        ("throwing", "out of tune"),
    ],
)
def test_unplayable_exports_are_named(env, name, cause):
    assert_refused(MODELS / f"{name}.ts", env, cause)


@pytest.mark.parametrize(
    ("name", "obstacle"),
    [
        ("exotic", "lacks the operation erf"),
        ("branching", "depend on the sound"),
        ("rounding", "decode differs from libtorch's"),
    ],
)
def test_libtorch_plays_what_the_native_engine_cannot(tmp_path, env, name, obstacle):
    result, loop = render(tmp_path, env, MODELS / f"{name}.ts")
    assert "playing through libtorch" in result.stderr and obstacle in result.stderr
    assert result.returncode == 0 and level_db(loop) > -70, result.stderr
    result, _ = render(tmp_path, env, MODELS / f"{name}.ts", "--engine", "native")
    assert result.returncode == 1 and obstacle in result.stderr


@pytest.mark.plain_build
@pytest.mark.parametrize(
    ("name", "rate", "block", "latents", "warning"),
    [
        ("wrapped", 44100, 4096, 128, None),
        ("modified_v1", 48000, 2048, 16, None),
        ("looper_2023", 48000, 2048, 16, None),
        ("spherical", 48000, 2048, 15, None),
        ("batch_of_one", 48000, 128, 1, "names no sample rate"),
        ("non_causal", 48000, 2048, 16, "not causal"),
    ],
)
def test_the_files_that_users_have_are_read_and_looped(
    tmp_path, env, name, rate, block, latents, warning
):
    env |= KNOWN_PLANS
    about, warnings = info(MODELS / f"{name}.ts", env)
    assert (about["sample rate"], about["latents"]) == (f"{rate} Hz", str(latents))
    assert about["block"].startswith(f"{block} ") and about["engine"].startswith("native")
    assert warning in warnings if warning else not warnings
    _, loop = render(tmp_path, env, MODELS / f"{name}.ts")
    assert level_db(loop[len(loop) * 5 // 6 :]) > -60


def test_a_rate_in_the_name_serves_a_file_that_has_none(tmp_path, env):
    path = shutil.copy(MODELS / "batch_of_one.ts", tmp_path / "böse orgel_r44100.ts")
    assert info(path, env | KNOWN_PLANS)[0]["sample rate"] == "44100 Hz"


@pytest.mark.plain_build
def test_both_engines_render_alike_and_start_silent(tmp_path, env):
    (tmp_path / "gig.yaml").write_text("loops: {life: 0}")
    options = ("-c", tmp_path / "gig.yaml", "--seed", 3, "--engine")
    events = "2 /loop/1/record 1\n2.5 /loop/1/record 0\n"
    native, torch = (
        render(tmp_path, env | KNOWN_PLANS, SMALL, *options, engine, events=events)[1]
        for engine in ("native", "torch")
    )
    assert not np.any(native[: len(native) * 2 // 3]) and level_db(native) > -50
    assert level_db(native - torch) - level_db(torch) < -60


@pytest.mark.plain_build
def test_a_later_start_does_without_libtorch(tmp_path, env):
    traced = env | {"LD_DEBUG": "files"}
    assert "libtorch_cpu" in info(TINY, traced)[1]
    assert "libtorch_cpu" not in info(shutil.copy(TINY, tmp_path / "renamed.ts"), traced)[1]


@pytest.mark.plain_build
def test_a_damaged_or_outdated_plan_is_rebuilt(env):
    plan = Path(info(TINY, env)[0]["plan"])
    whole = plan.read_bytes()
    for damaged, cause in [
        (whole[:-9] + bytes([whole[-9] ^ 1]) + whole[-8:], "checksum"),
        (whole.replace(b"livingloop plan ", b"livingloop plan 0"), "version"),
        (b"", "length"),
    ]:
        plan.write_bytes(damaged)
        assert cause in info(TINY, env)[1]
        assert plan.read_bytes() == whole


def test_the_plans_used_longest_ago_make_room(env):
    used = Path(info(TINY, env)[0]["plan"])
    os.utime(used, (0, 0))
    others = [used.with_name(name) for name in ("notes.txt", "1.plan", "2.plan", "3.plan")]
    for second, path in enumerate(others, 1):
        with path.open("wb") as file:
            file.truncate(400 << 20)
        os.utime(path, (second, second))
    info(TINY, env)
    new = Path(info(MODELS / "rounding.ts", env)[0]["plan"])
    assert set(used.parent.iterdir()) == {used, new, *others} - {others[1]}


def test_a_model_plays_without_a_cache(tmp_path, env):
    (tmp_path / "cache").write_text("in the way")
    about, warnings = info(TINY, env)
    assert about["engine"].startswith("native") and "not cached" in warnings


def test_a_crash_in_libtorch_is_survived(env):
    command = [BUILD / "livingloop", "model", "info", MODELS / "v2.ts"]
    with spawn(command, env=env, stderr=subprocess.PIPE, text=True) as parent:
        children = Path(f"/proc/{parent.pid}/task/{parent.pid}/children")
        os.kill(int(wait_until(children.read_text, "the survey")), signal.SIGKILL)
        assert "libtorch stopped while trying the model" in parent.stderr.read()
    assert parent.returncode == 1


@pytest.mark.plain_build
def test_a_model_too_slow_for_the_machine_gets_a_warning(env):
    result = livingloop("bench", "--model", MODELS / "slow.ts", "--blocks", 1, env=env)
    [warning] = result.stderr.splitlines()
    assert "too slow to play live on this machine through libtorch" in warning


def test_bench_reports_both_engines(env):
    env |= KNOWN_PLANS
    result = livingloop("bench", "--model", SMALL, "--blocks", 5, "--json", env=env)
    full = json.loads(result.stdout)
    assert full["budget_ms"] == pytest.approx(42.67) and full["difference_db"] < -80
    assert 0 < full["native_ms"] <= full["native_p99_ms"]
    assert 0 < full["torch_ms"] <= full["torch_p99_ms"] and full["floor_ms"] > 0
    result = livingloop("bench", "-m", SMALL, "--blocks", 5, "--precision", "half", env=env)
    assert -90 < float(result.stdout.split()[-2]) < -50
    result = livingloop("bench", "-m", MODELS / "rounding.ts", "--blocks", 5, "--json", env=env)
    assert json.loads(result.stdout)["native_ms"] is None
    assert livingloop("bench", "-m", SMALL, "--kernels", "mmx", env=env).returncode == 2
