# SPDX-License-Identifier: MIT
"""What an open stage view costs the daemon, and how often it updates, with five loops playing.

Usage: PYTHONPATH=tests/system python tests/bench/panel.py [--picture FILE.png] [AUDIO...]
"""

import argparse
import itertools
import statistics
import tempfile
import time
from pathlib import Path

from harness import Daemon, guitar
from panels import LAPTOP, Panel, chromium, viewing
from playwright.sync_api import Browser
from servers import isolate_shared_memory, new_server

ROUNDS = 3
ROUND_SECONDS = 4
GROWING_SECONDS = 90

# Counts the frames in which the pictures scroll, and those in which a meter moves.
COUNT_UPDATES = """(seconds) => new Promise((resolve) => {
  const due = [false, false], counts = [0, 0];
  const context = document.querySelector("canvas").getContext("2d");
  const draw = context.drawImage.bind(context);
  context.drawImage = (...all) => ((due[0] = true), draw(...all));
  const styles = { attributeFilter: ["style"], subtree: true };
  new MutationObserver(() => (due[1] = true)).observe(document.body, styles);
  const start = performance.now();
  const step = () => {
    due.forEach((was, i) => (counts[i] += was));
    due.fill(false);
    const elapsed = (performance.now() - start) / 1000;
    elapsed < seconds ? requestAnimationFrame(step) : resolve(counts.map((n) => n / elapsed));
  };
  requestAnimationFrame(step);
})"""


def thread_seconds(pid: int) -> dict[int, float]:
    return {
        int(task.name): int((task / "schedstat").read_text().split()[0]) / 1e9
        for task in Path(f"/proc/{pid}/task").iterdir()
    }


class Meter:
    """A process's use of one core since the meter was made, in per cent."""

    def __init__(self, pid: int) -> None:
        self.pid, self.start, self.before = pid, time.monotonic(), thread_seconds(pid)

    def read(self) -> tuple[float, float]:
        """All threads, and the main one."""
        used = {tid: now - self.before.get(tid, 0) for tid, now in thread_seconds(self.pid).items()}
        scale = 100 / (time.monotonic() - self.start)
        return scale * sum(used.values()), scale * used[self.pid]


def record_loops(daemon: Daemon, files: list[Path]) -> None:
    for loop, path in zip(range(1, 6), itertools.cycle(files), strict=False):
        daemon.silence()
        daemon.play(path)
        daemon.take(loop, 1.5 + 0.3 * loop)


def take_picture(daemon: Daemon, browser: Browser, audio: Path, path: Path) -> None:
    """Once the loops have grown, with the last one being recorded again."""
    daemon.send("/tempo/bpm", 96)
    for address, value in (("2/character", "ambient"), ("3/character", "steady"), ("4/meld", 0.9)):
        daemon.send(f"/loop/{address}", value)
    time.sleep(GROWING_SECONDS)
    daemon.send("/loop/1/hold", 1)
    daemon.send("/scene/save", "encore")
    daemon.wait_for("/scene/current", "encore")
    daemon.stop()  # A restart clears the xruns that a busy machine has counted meanwhile.
    daemon.start()
    daemon.send("/scene/load", "encore")
    with Panel(daemon) as panel, viewing(browser, panel, screen=LAPTOP) as page:
        time.sleep(9)
        daemon.silence()
        daemon.play(audio)
        page.keyboard.down("5")
        time.sleep(3)
        page.screenshot(path=path)


def measure(daemon: Daemon, browser: Browser) -> None:
    alone, watched, panels, rates = [], [], [], []
    for _ in range(ROUNDS):
        meter = Meter(daemon.process.pid)
        time.sleep(ROUND_SECONDS)
        alone.append(meter.read())
        with Panel(daemon) as panel, viewing(browser, panel) as page:
            time.sleep(1)
            meter, panel_meter = Meter(daemon.process.pid), Meter(panel.process.pid)
            rates.append(page.evaluate(COUNT_UPDATES, ROUND_SECONDS))
            watched.append(meter.read())
            panels.append(panel_meter.read()[0])
    pictures, meters = (statistics.median(column) for column in zip(*rates, strict=True))
    print(f"updates a second         {pictures:5.1f} of the pictures, {meters:5.1f} of the meters")
    for column, name in enumerate(("daemon, all threads", "daemon, control thread")):
        before, after = (statistics.median(each[column] for each in it) for it in (alone, watched))
        print(f"{name:24} {before:5.2f}% of a core alone, {after:5.2f}% with the view")
    print(f"livingloop panel         {statistics.median(panels):5.2f}% of a core")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("audio", nargs="*", type=Path, default=[guitar()])
    parser.add_argument("--picture", type=Path, help="save a screenshot instead of measuring")
    options = parser.parse_args()
    isolate_shared_memory()
    with (
        tempfile.TemporaryDirectory() as folder,
        new_server() as jack,
        Daemon(jack, folder) as daemon,
        chromium() as browser,
    ):
        record_loops(daemon, options.audio)
        if options.picture:
            take_picture(daemon, browser, options.audio[-1], options.picture)
        else:
            measure(daemon, browser)


if __name__ == "__main__":
    main()
