"""How a phone finds the panel: a QR code that a real reader reads, and DNS-SD by a real Avahi.

Avahi and its D-Bus are the test's own, in a network namespace.
"""

import contextlib
import subprocess

import netns
import pytest
from newcomer import ending
from panels import Panel, chromium, viewing
from servers import spawn, wait_until

pytestmark = pytest.mark.plain_build

BUS = """<busconfig><listen>unix:path={path}</listen><auth>EXTERNAL</auth>
<policy context="default"><allow user="*"/><allow own="*"/>
<allow send_destination="*"/><allow receive_sender="*"/></policy></busconfig>"""


@pytest.fixture
def on_stage():
    with netns.cabled_pair() as (laptop, _), laptop.entered():
        netns.require_isolation()
        yield


@contextlib.contextmanager
def avahi(folder, env):
    (folder / "avahi.conf").write_text("[server]\nallow-interfaces=stage0\nuse-ipv6=no\n")
    options = f"-f {folder}/avahi.conf --no-drop-root --no-chroot --no-rlimits"
    # It keeps its socket and process id under /run, so it gets a /run of its own.
    script = f"mount -t tmpfs none /run && exec /usr/sbin/avahi-daemon {options}"
    with ending(spawn(["unshare", "-m", "sh", "-c", script], env=env)):
        yield


def test_the_qr_code_leads_to_the_panel(on_stage, start_daemon, tmp_path):
    with Panel(start_daemon(), "--listen", "0.0.0.0") as panel, chromium() as browser:
        with viewing(browser, panel, "setup") as page:
            page.get_by_role("img", name="QR code").screenshot(path=tmp_path / "code.png")
        command = ["zbarimg", "--quiet", "--raw", "--nodbus", tmp_path / "code.png"]
        read = subprocess.check_output(command, text=True).strip()
        assert read == f"http://10.75.0.1:{panel.port}/?token={panel.token}"
        assert panel.get("/?PHONE")[0] == panel.get("/recordings/any.wav")[0] == 401


def test_it_is_announced_beyond_loopback_only(on_stage, start_daemon, tmp_path):
    (tmp_path / "bus.conf").write_text(BUS.format(path=tmp_path / "bus"))
    daemon = start_daemon(env={"DBUS_SYSTEM_BUS_ADDRESS": f"unix:path={tmp_path}/bus"})

    def announced():
        command = ["avahi-browse", "--all", "--resolve", "--parsable", "--terminate", "-k"]
        lines = subprocess.run(command, env=daemon.env, capture_output=True, text=True).stdout
        assert panel.token not in lines
        rows = [line.split(";") for line in lines.splitlines() if line.startswith("=")]
        return {(row[4], row[7], int(row[8])) for row in rows}

    with ending(spawn(["dbus-daemon", "--nofork", f"--config-file={tmp_path}/bus.conf"])):
        wait_until((tmp_path / "bus").exists)
        with Panel(daemon), Panel(daemon, "--listen", "0.0.0.0") as panel:
            with Panel(daemon, "--listen", "10.75.0.1") as second:
                wanted = {
                    (kind, "10.75.0.1", each.port)
                    for kind in ("_http._tcp", "_oscjson._tcp")
                    for each in (panel, second)
                }
                for _ in ("Avahi starts after the panels", "and restarts"):
                    with avahi(tmp_path, daemon.env):
                        wait_until(lambda: announced() == wanted, "the announcements")
