"""The manual's examples for Python, SuperCollider and Pure Data, run by those programs."""

import re
import subprocess

import pytest
from harness import SOURCE, free_port, sine
from servers import end, spawn, wait_until

pytestmark = pytest.mark.plain_build


def example(language):
    if language == "pd":
        return (SOURCE / "docs/record.pd").read_text()
    return re.search(f"```{language}\n(.*?)```", (SOURCE / "docs/osc.md").read_text(), re.S)[1]


@pytest.mark.parametrize("language", ["python", "supercollider", "pd"])
def test_an_example_records_a_loop_and_follows_its_level(start_daemon, tmp_path, language):
    daemon = start_daemon("loops: {count: 1, life: 0}")
    daemon.play(sine(tmp_path / "tone.wav", amplitude=0.25))
    script, output = tmp_path / f"example.{language}", tmp_path / "output"
    script.write_text(example(language).replace("9770", str(daemon.port)))
    command = {
        "python": ["/usr/bin/python3", "-u"],
        "supercollider": ["sclang", "-D", "-u", str(free_port())],
        "pd": ["pd", "-nogui", "-nosound", "-nomidi", "-nrt", "-stderr"],
    }[language]
    env = daemon.env | {"QT_QPA_PLATFORM": "offscreen", "QTWEBENGINE_DISABLE_SANDBOX": "1"}

    def last_level():
        levels = re.findall(r"^level: (\S+)\n", output.read_text(), re.M)
        return float(levels[-1]) if levels else None

    with open(output, "w") as file:
        program = spawn([*command, script], env=env, stdout=file, stderr=subprocess.STDOUT)
    try:
        daemon.wait_for("/loop/1/state", "playing")
        wait_until(lambda: last_level() == pytest.approx(0.25 / 2**0.5, rel=0.2), "the level")
        daemon.send("/loop/1/erase")
        wait_until(lambda: last_level() == pytest.approx(0, abs=0.001), "silence")
    finally:
        end(program)
        print(output.read_text())
