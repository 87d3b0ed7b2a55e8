"""The command lines: help, errors, `check`, `doctor`, the man pages and completion."""

import contextlib
import re
import subprocess

import pytest
from harness import BUILD, SOURCE, OscClient, home_env, livingloop, sine

GIG = """loops: {count: 3, life: 0.25}
patch: effets/r\xe9verb 1.json
jack: {name: "caf\xe9"}
"""


def commands():
    return re.findall(r"^  ([a-z]+) ", livingloop("--help").stdout, re.MULTILINE)


def livingloopd(*arguments, env=None):
    command = [BUILD / "livingloopd", *arguments]
    return subprocess.run(command, env=env, capture_output=True, text=True, timeout=120)


def test_every_command_has_help_and_a_place_in_the_man_page():
    page = (SOURCE / "docs/man/livingloop.1").read_text()
    assert sorted(re.findall(r"^\.TP\n\.B (\w+)$", page, re.MULTILINE)) == sorted(commands())
    for command in commands():
        assert livingloop(command, "--help").stdout.startswith(f"Usage: livingloop {command}")
    version = re.search(r"\((.*?)\)", (SOURCE / "debian/changelog").read_text())[1]
    assert livingloop("--version").stdout == f"livingloop {version}\n"
    assert livingloopd("--version").stdout == f"livingloopd {version}\n"


def test_the_manual_has_every_key_of_the_gig():
    table = livingloop("check", "--keys").stdout
    assert (SOURCE / "docs/reference/gig-keys.md").read_text().endswith(table)
    keys = re.findall(r"^\| `(\w+)", table, re.MULTILINE)
    page = (SOURCE / "docs/man/livingloop-gig.5").read_text()
    headings = re.findall(r"^\.TP\n\.BR? (.*)$", page, re.MULTILINE)
    assert set(re.findall(r"\w+", " ".join(headings))) == set(keys) - {"version"}


@pytest.mark.parametrize("page", sorted((SOURCE / "docs/man").iterdir()), ids=lambda p: p.name)
def test_man_pages_format_without_warnings(page):
    result = subprocess.run(["man", "--warnings", "-l", page], capture_output=True, text=True)
    assert "NAME" in result.stdout and result.stderr == ""


@pytest.mark.parametrize(
    "typed, offered",
    [("sc", ["scene"]), ("scene e", ["export"]), ("render --st", ["--stems"])],
)
def test_completion(typed, offered):
    script = f"""source "{SOURCE}/tools/commands/livingloop.bash"
        COMP_WORDS=(livingloop {typed}); COMP_CWORD={len(typed.split())}
        _livingloop "{BUILD}/livingloop" {typed.split()[-1]}; echo "${{COMPREPLY[@]}}" """
    assert subprocess.check_output(["bash", "-c", script], text=True).split() == offered


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_gig_reads_the_same_however_it_was_saved(tmp_path, encoding):
    (tmp_path / "effets").mkdir()
    (tmp_path / "effets/réverb 1.json").write_text('{"MIDI-Patch": {"CC1": {"Reverb": "Mix"}}}')
    gig = tmp_path / "soirée 1.yaml"
    gig.write_text(GIG, encoding="utf-8")
    clean = livingloop("check", gig)
    assert clean.returncode == 0 and "café" in clean.stdout, clean.stderr
    gig.write_text(GIG, encoding=encoding, newline="\r\n")
    assert livingloop("check", "~/soirée 1.yaml", env=home_env(tmp_path)).stdout == clean.stdout


@pytest.mark.parametrize(
    "gig, message",
    [
        (None, "gig.yaml: cannot read the gig file: No such file or directory; check the path"),
        ("\nthru: flase", 'gig.yaml:2: thru: "flase"'),
        ("model: gone.ts", "gone.ts"),
        ("set:\n  - /loop/6/gain 1", "gig.yaml:2: "),
        ("jack: {connect: [{from: out_l, to: in1}]}", 'did you mean "in_1"?'),
    ],
)
def test_a_bad_gig_gets_one_line(tmp_path, gig, message):
    if gig:
        (tmp_path / "gig.yaml").write_text(gig)
    env = home_env(tmp_path) | {"JACK_DEFAULT_SERVER": "livingloop-absent"}
    for result in (
        livingloop("check", tmp_path / "gig.yaml", env=env),
        livingloopd("-c", tmp_path / "gig.yaml", env=env),
    ):
        assert result.returncode == 1 and message in result.stderr
        assert result.stderr.count("\n") == 1, result.stderr


def findings(daemon):
    result = livingloop("doctor", "-c", daemon.gig_path, "--seconds", 0.5, env=daemon.env)
    rows = re.findall(r"^(ok|warn|FAIL) +(.{12}) (.*\n(?: +->.*)?)", result.stdout, re.MULTILINE)
    assert result.returncode == any(row[0] == "FAIL" for row in rows), result.stderr
    return {subject.strip(): (verdict, text) for verdict, subject, text in reversed(rows)}


def test_the_doctor_hears_the_input_of_a_running_daemon(daemon, tmp_path):
    daemon.play(sine(tmp_path / "tone.wav", amplitude=0.25))
    found = findings(daemon)
    assert {"real time", "CPU governor", "controller", "model"} < set(found)
    assert found["OSC port"][0] == "ok" and "livingloopd answers" in found["OSC port"][1]
    assert "48000 Hz" in found["JACK"][1]
    assert found["input level"][0] == "ok" and "peaks at -12 dB" in found["input level"][1]
    daemon.silence()
    daemon.play(sine(tmp_path / "tone.wav", amplitude=1))
    assert "-> it clips; lower" in findings(daemon)["input level"][1]


@pytest.mark.jackd_only
def test_the_doctor_names_what_keeps_the_gig_from_playing(jack, daemon):
    daemon.stop()
    jack.stop()
    with contextlib.closing(OscClient(0)) as squatter:
        port = squatter.socket.getsockname()[1]
        daemon.write_gig({"osc": {"port": port}, "model": "gone.ts", "midi": {"connect": ["Nil"]}})
        found = findings(daemon)
    assert [found[name][0] for name in ("OSC port", "JACK", "gig", "controller")] == ["FAIL"] * 4
    assert "-> start jackd" in found["JACK"][1]
