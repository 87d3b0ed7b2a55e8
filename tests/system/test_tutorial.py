"""The tutorial's commands, as they are written there and in its order."""

import re
import subprocess

import netns
import pytest
from harness import SOURCE
from laptop import GUITAR_HZ, Laptop, tones_in
from newcomer import Newcomer
from servers import wait_until

pytestmark = pytest.mark.plain_build

TUTORIAL = (SOURCE / "docs/tutorial.md").read_text()


def test_its_commands_lead_to_a_scene_that_outlasts_a_restart(tmp_path):
    install, *blocks = re.findall(r"```sh\n(.*?)```", TUTORIAL, re.DOTALL)
    # The quickstart has made this build, and a Newcomer has it on the path.
    assert install.splitlines() == ["tools/quickstart", 'export PATH="$PWD/build:$PATH"']
    with netns.isolated(), Laptop() as laptop, laptop.interface():
        with Newcomer(laptop, tmp_path) as player:
            for block in blocks:
                if block == "livingloop play\n":
                    assert not player.process or player.stop() == 0
                    player.start()
                    player.wait_for("/input/1/level", lambda level: level > 0.05)
                    assert player.get("/loop/3/state") == "empty"
                    continue
                options = dict(env=player.env, cwd=player.home, capture_output=True, text=True)
                result = subprocess.run(
                    ["bash", "-ec", block], input="\n" * 5, timeout=120, **options
                )
                assert result.returncode == 0, block + result.stdout + result.stderr
            assert player.get("/loop/3/life") == pytest.approx(0.8)
            wait_until(lambda: tones_in(player.record(0.5, "loop_3")) == {GUITAR_HZ}, "the loop")
