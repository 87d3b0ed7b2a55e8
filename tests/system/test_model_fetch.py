"""`livingloop model list` and `fetch`, against a server on loopback."""

import contextlib
import hashlib
import io
import os
import pty
import subprocess
import threading
import time
import zipfile
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from harness import BUILD, MODELS, home_env, livingloop

FILE = "guitar_iil_b2048_r48000_z16.ts"


class Hub:
    """What the store does to the file, the bytes after which answers break, and what was asked."""

    def __init__(self):
        self.alter, self.portions, self.starts = lambda body: body, [], []


def zip_of_a_note():
    with zipfile.ZipFile(contents := io.BytesIO(), "w") as archive:
        archive.writestr("README.txt", "The model has moved.")
    return contents.getvalue()


def flip_a_bit(body):
    return body[:100] + bytes([body[100] ^ 1]) + body[101:]


class Mirror(BaseHTTPRequestHandler):
    """The first part of the path says how to behave."""

    def do_GET(self):
        _, manner, name = self.path.split("/")
        body = (MODELS / "assorted.ts").read_bytes()
        if manner in ("hub", "store"):
            return self.act_as_hub(manner, name, body)
        if name != FILE or manner == "missing":
            return self.send_error(404)
        if manner == "moved":
            self.send_response(302)
            self.send_header("Location", f"/whole/{name}")
            return self.end_headers()
        body = b"<!DOCTYPE html><html>Sign in</html>" if manner == "portal" else body
        body = zip_of_a_note() if manner == "note" else body
        self.send_response(200)
        if manner != "unmeasured":
            self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[: len(body) // 2])
        time.sleep(1.5 if manner == "slow" else 0)
        if manner not in ("cut", "unmeasured"):
            self.wfile.write(body[len(body) // 2 :])

    def act_as_hub(self, manner, name, body):
        """States the file in a redirect to a store, which serves ranges."""
        hub = self.server.hub
        if manner == "hub":
            self.send_response(302)
            self.send_header("Location", f"/store/{name}")
            self.send_header("X-Linked-Size", str(len(body)))
            self.send_header("X-Linked-ETag", f'"{hashlib.sha256(body).hexdigest()}"')
            return self.end_headers()
        body = hub.alter(body)
        tag = f'"{hashlib.blake2s(body).hexdigest()}"'  # as long as a SHA-256, and not one
        ranged = self.headers["Range"] and self.headers.get("If-Range", tag) == tag
        start = int(self.headers["Range"][6:-1]) if ranged else 0
        hub.starts.append(start)
        if start >= len(body):
            return self.send_error(416)
        self.send_response(206 if ranged else 200)
        if ranged:
            self.send_header("Content-Range", f"bytes {start}-{len(body) - 1}/{len(body)}")
        self.send_header("Content-Length", str(len(body) - start))
        self.send_header("ETag", tag)
        self.end_headers()
        self.wfile.write(body[start:][: hub.portions.pop(0) if hub.portions else None])

    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def server():
    with ThreadingHTTPServer(("127.0.0.1", 0), Mirror) as running:
        threading.Thread(target=running.serve_forever, daemon=True).start()
        yield running
        running.shutdown()


@pytest.fixture
def mirror(server):
    return f"http://127.0.0.1:{server.server_port}"


@pytest.fixture
def hub(server, mirror, env):
    server.hub = Hub()
    server.hub.fetch = lambda: livingloop(
        "model", "fetch", "guitar", "--from", f"{mirror}/hub", env=env
    )
    return server.hub


@pytest.fixture
def env(tmp_path):
    return home_env(tmp_path) | {"no_proxy": "*"}


def fetched(tmp_path):
    return {path.name: path.read_bytes() for path in tmp_path.glob("data/livingloop/models/*")}


def guitar_row(env):
    listing = livingloop("model", "list", env=env).stdout
    assert "CC BY-NC 4.0" in listing
    return next(line.split() for line in listing.splitlines() if line.startswith("guitar"))


def test_a_fetched_model_is_listed_and_plays_by_name(tmp_path, env, mirror):
    assert "no" in guitar_row(env)
    result = livingloop("model", "fetch", "guitar", "--from", f"{mirror}/moved/", env=env)
    assert result.returncode == 0 and "CC BY-NC 4.0" in result.stdout
    assert fetched(tmp_path) == {"guitar.ts": (MODELS / "assorted.ts").read_bytes()}
    assert "yes" in guitar_row(env)
    assert "native" in livingloop("model", "info", "guitar", env=env, cwd=tmp_path).stdout

    before = fetched(tmp_path)
    again = ("model", "fetch", "guitar", "--from", f"{mirror}/cut")
    assert "Already in" in livingloop(*again, env=env).stdout
    assert livingloop(*again, "--force", env=env).returncode == 1
    assert fetched(tmp_path) == before


@pytest.mark.parametrize(
    ("manner", "cause"),
    [
        ("cut", "download failed"),
        ("unmeasured", "truncated"),
        ("missing", "404"),
        ("portal", "web page"),
        ("note", "cannot load"),
    ],
)
def test_a_failed_download_leaves_no_file(tmp_path, env, mirror, manner, cause):
    result = livingloop("model", "fetch", "guitar", "--from", f"{mirror}/{manner}", env=env)
    [line] = result.stderr.splitlines()
    assert result.returncode == 1 and FILE in line and cause in line
    assert fetched(tmp_path) == {}


def assert_fetched(tmp_path, result):
    assert result.returncode == 0, result.stderr
    assert fetched(tmp_path) == {"guitar.ts": (MODELS / "assorted.ts").read_bytes()}
    assert not list(tmp_path.glob("cache/livingloop/downloads/*"))


@pytest.mark.parametrize(
    ("alter", "cause"),
    [(flip_a_bit, "SHA-256"), (lambda body: body + b"x", "size"), (lambda body: body[:-1], "size")],
)
def test_a_file_that_is_not_as_stated_is_refused(tmp_path, hub, alter, cause):
    hub.alter = alter
    result = hub.fetch()
    assert result.returncode == 1 and cause in result.stderr and fetched(tmp_path) == {}


def test_a_broken_download_is_resumed_at_once_and_later(tmp_path, hub):
    hub.portions = [1000, 2000, 0]
    result = hub.fetch()
    assert result.returncode == 1 and "resumes" in result.stderr and fetched(tmp_path) == {}
    assert_fetched(tmp_path, hub.fetch())
    assert hub.starts == [0, 1000, 3000, 3000]


@pytest.mark.parametrize("damaged_on", ["host", "disk"])
def test_a_stale_part_is_fetched_again(tmp_path, hub, damaged_on):
    whole, hub.portions = hub.alter, [1000, 0]
    hub.alter = flip_a_bit if damaged_on == "host" else whole
    assert hub.fetch().returncode == 1
    hub.alter, hub.starts = whole, []
    if damaged_on == "disk":
        [part] = tmp_path.glob("cache/livingloop/downloads/*.part")
        part.write_bytes(flip_a_bit(part.read_bytes()))
    assert_fetched(tmp_path, hub.fetch())
    assert hub.starts == ([0] if damaged_on == "host" else [1000, 0])


def test_a_saved_file_that_is_no_model_is_replaced(tmp_path, hub):
    (tmp_path / "data/livingloop/models").mkdir(parents=True)
    (tmp_path / "data/livingloop/models/guitar.ts").write_bytes(zip_of_a_note())
    assert_fetched(tmp_path, hub.fetch())


def test_a_misspelt_name_gets_a_suggestion(env, mirror):
    result = livingloop("model", "fetch", "gitar", "--from", mirror, env=env)
    assert result.returncode == 1 and 'did you mean "guitar"' in result.stderr


def test_a_terminal_shows_progress(env, mirror):
    screen, terminal = pty.openpty()
    command = [BUILD / "livingloop", "model", "fetch", "guitar", "--from", f"{mirror}/slow"]
    subprocess.run(command, env=env | {"TERM": "xterm"}, stderr=terminal, check=True)
    os.close(terminal)
    shown = b""
    with contextlib.suppress(OSError), open(screen, "rb", buffering=0) as output:
        while chunk := output.read(4096):
            shown += chunk
    assert b"downloading" in shown and b"%" in shown
