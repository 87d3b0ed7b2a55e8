"""The panel's HTTP and WebSocket sides, with no browser: OSCQuery, and who is let in."""

import json
import socket
import stat
import subprocess
from pathlib import Path

import netns
import pytest
import websocket
from harness import Daemon, livingloop
from panels import Panel, near
from pythonosc.osc_message import OscMessage
from pythonosc.osc_message_builder import OscMessageBuilder
from servers import wait_until

pytestmark = pytest.mark.jackd_only

BROWSER = {"Accept": "text/html,application/xhtml+xml,*/*;q=0.8"}


@pytest.fixture
def panel(daemon):
    with Panel(daemon) as started:
        yield started


def packet(address, *arguments):
    builder = OscMessageBuilder(address)
    for argument in arguments:
        builder.add_arg(argument)
    return builder.build().dgram


def next_value(client):
    while isinstance(frame := client.recv(), str):
        pass
    message = OscMessage(frame)
    return message.address, message.params


def command(client, name, address):
    client.send(json.dumps({"COMMAND": name, "DATA": address}))


def refusal_of_socket(panel, *arguments, **options):
    with pytest.raises(websocket.WebSocketBadStatusException) as refusal:
        panel.socket(*arguments, **options)
    return refusal.value.status_code


def test_an_independent_client_reads_the_whole_tree(daemon, panel):
    daemon.send("/loop/2/gain", 0.25)
    wait_until(lambda: panel.query("/loop/2/gain?VALUE") == {"VALUE": [0.25]})
    script = Path(__file__).with_name("read_oscquery.js")
    env = daemon.env | {"no_proxy": "127.0.0.1"}
    read = json.loads(subprocess.check_output(["node", script, str(panel.port)], env=env))
    methods = {method["full_path"]: method for method in read["methods"]}

    daemon.send("/describe", "//*")
    entries = {}
    while (message := daemon.osc.receive(30))[0] == "/entry":
        entries[message[1][0]] = message[1]
    assert len(entries) == message[1][1] > 100
    assert set(methods) == set(entries)
    for address, (_, kind, _, low, high, _, _, _, text, *choices) in entries.items():
        argument = methods[address]["arguments"][0]
        assert methods[address]["description"] == text
        if kind == "choice":
            assert argument["range"] == {"vals": choices}
        elif kind in ("float", "int", "vector") and low != high:
            assert argument["range"] == pytest.approx({"min": low, "max": high})
    assert methods["/loop/2/gain"]["arguments"][0]["value"] == 0.25
    assert methods["/loop/2/state"]["arguments"][0]["value"] == "empty"
    assert read["host"]["oscPort"] == daemon.port


def test_attributes_and_errors(panel):
    assert panel.query("/loop/1/pan?RANGE") == {"RANGE": [{"MIN": -1, "MAX": 1}]}
    assert panel.query("/loop/1/mute?VALUE") == {"VALUE": [False]}
    assert panel.query("/loop/1/undo?RANGE") == {}
    access = [panel.query(f"/loop/1/{name}")["ACCESS"] for name in ("", "level", "undo", "pan")]
    assert access == [0, 1, 2, 3]
    assert panel.get("/loop/1/undo?VALUE") == (204, "")
    assert panel.get("/loop/1/pan?COLOUR")[0] == 400
    assert panel.get("/loop/1/pa")[0] == 404
    assert panel.get("/loop/1/pan", "POST")[0] == 405
    assert "<!doctype html>" in panel.get("/", **BROWSER)[1]
    assert panel.get("/panel/main.js")[0] == 200
    for outside in ("../guard.c", "%2e%2e/tsconfig.json", "..%2f..%2f..%2feslint.config.js"):
        assert panel.get(f"/panel/{outside}")[0] == 404

    # As Chataigne asks, and with the header spelt as ossia score expects it.
    with socket.create_connection((panel.host, panel.port), 30) as raw:
        raw.sendall(b"GET ?HOST_INFO HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n")
        head, body = b"".join(iter(lambda: raw.recv(4096), b"")).split(b"\r\n\r\n")
    assert f"\r\nContent-Length: {len(body)}\r\n".encode() in head
    assert json.loads(body)["EXTENSIONS"]["LISTEN"] is True


def test_live_values_travel_both_ways(daemon, panel):
    with panel.socket() as client:
        command(client, "LISTEN", "/loop/1/life")
        command(client, "LISTEN", "/loop/1/mute")
        client.send_binary(packet("/loop/1/life", 0.75))
        assert next_value(client) == ("/loop/1/life", [0.75])
        command(client, "IGNORE", "/loop/1/life")
        for junk in (b"\xff" * 9, b"#bundle\0", packet("/unsubscribe"), packet("/loop/1/pan", 9)):
            client.send_binary(junk)
        client.send('{"COMMAND": 5')
        client.send_binary(packet("/loop/*/life", 0.25))
        daemon.wait_for("/loop/5/life", near(0.25))
        daemon.send("/loop/1/mute", 1)
        assert next_value(client) == ("/loop/1/mute", [True])

        daemon.send("/patch/json", '{"MIDI-Patch": {"pot0": {"Lowpass": "Cutoff"}}}')
        assert json.loads(client.recv())["COMMAND"] == "PATH_CHANGED"
        wait_until(lambda: panel.get("/fx/lowpass/cutoff")[0] == 200)


def test_an_integer_0_is_a_name_and_a_float_0_is_a_release(daemon, panel):
    with panel.socket() as client:
        for value in ("verse", 0.0):
            client.send_binary(packet("/scene/save", value))
        daemon.wait_for("/scene/current", "verse")
        client.send_binary(packet("/scene/save", 0))
        daemon.wait_for("/scene/current", "0")
    assert daemon.log().count('saved the scene "0"') == 1


def test_two_panels_stay_in_step(daemon, panel):
    with Panel(daemon) as other, panel.socket() as client:
        client.send_binary(packet("/dry/gain", 0.5))
        wait_until(lambda: other.query("/dry/gain?VALUE") == {"VALUE": [0.5]})


def test_a_switch_goes_up_with_the_last_viewer_that_holds_it(daemon, panel):
    with panel.socket() as first:
        first.send_binary(packet("/loop/1/record", 1))
        daemon.wait_for("/loop/1/state", "recording")
        with panel.socket() as second:
            for message in (("record", 1), ("record", 0), ("life", 1.0)):
                second.send_binary(packet(f"/loop/1/{message[0]}", message[1]))
            daemon.wait_for("/loop/1/life", 1)
        assert daemon.get("/loop/1/record") == 1
    daemon.wait_for("/loop/1/record", 0)


def test_a_page_that_falls_silent_lets_go(daemon, panel):
    with panel.socket(page=True) as page:
        page.send(json.dumps({"set": "/loop/1/record", "values": [1]}))
        daemon.wait_for("/loop/1/record", 1)
        daemon.wait_for("/loop/1/record", 0)


def test_a_panel_that_is_stopped_lets_go(daemon, panel):
    with panel.socket() as client:
        client.send_binary(packet("/loop/1/record", 1))
        daemon.wait_for("/loop/1/record", 1)
        assert panel.stop() == 0
        daemon.wait_for("/loop/1/record", 0)


def test_a_page_hears_why_its_message_was_refused(panel):
    refusals = [
        ({"set": "/loop/1/gian", "values": [1]}, "did you mean /loop/1/gain"),
        ({"set": "/loop/1/pan", "values": [7]}, "out of range"),
        ({"set": "/scene/load", "values": ["nowhere"]}, "nowhere"),
        ({"set": 5}, "no address"),
        ({"request": "connect", "words": [1]}, "does not know this request"),
    ]
    with panel.socket(page=True) as page:
        for message, reason in refusals:
            page.send(json.dumps(message))
            assert (
                reason in wait_until(lambda: json.loads(page.recv()).get("errors"), interval=0)[0]
            )


def test_a_foreign_origin_or_host_is_refused(panel):
    own = f"http://127.0.0.1:{panel.port}"
    assert panel.host == "127.0.0.1" and not panel.token
    assert panel.get("/", Origin=own)[0] == 200
    assert panel.get("/", Host=f"localhost:{panel.port}")[0] == 200
    for origin in (
        "http://foreign.example",
        "null",
        f"{own}0",
        "http://127.0.0.1",
        own + "/" * 400,
    ):
        assert panel.get("/", Origin=origin)[0] == 403
        assert refusal_of_socket(panel, origin=origin) == 403
        assert refusal_of_socket(panel, origin=origin, page=True) == 403
    for host in ("foreign.example", "127.0.0.1.foreign.example", "192.0.2.1", ""):
        assert panel.get("/", Host=host)[0] == 403
    assert refusal_of_socket(panel, host="foreign.example", origin="http://foreign.example") == 403


def test_off_loopback_it_needs_the_token(jack, tmp_path):
    with (
        netns.isolated(),
        Daemon(jack, tmp_path) as daemon,
        Panel(daemon, "--listen", "0.0.0.0") as panel,
    ):
        token = panel.token
        assert len(token) == 32
        for query in ("", "?token=", "?token=" + "0" * 32, f"?token={token}0", "?HOST_INFO"):
            status, text = panel.get(f"/{query}", **BROWSER)
            assert status == 401 and "token" in text
            assert refusal_of_socket(panel, query, page=True) == 401
        assert "<!doctype html>" in panel.get(f"/?token={token}", **BROWSER)[1]
        assert panel.query(f"/loop/1/gain?VALUE&token={token}") == {"VALUE": [1]}
        assert panel.get("/loop", Authorization=f"Bearer {token}")[0] == 200
        assert panel.get(f"/?token={token}", Origin="http://foreign.example")[0] == 403
        with panel.socket(f"?token={token}", page=True) as page:
            assert json.loads(page.recv())["table"]

        stored = daemon.folder / "state/livingloop/panel-token"
        assert stat.S_IMODE(stored.stat().st_mode) == 0o600
        assert panel.stop() == 0
        assert panel.start().token == token
        assert panel.stop() == 0
        assert panel.start("--new-token").token != token
        assert panel.get(f"/?token={token}")[0] == 401


def test_it_waits_for_the_daemon_and_names_a_taken_port(daemon):
    assert daemon.stop() == 0
    with Panel(daemon) as panel:
        status, text = panel.get("/")
        assert status == 503 and str(daemon.port) in text
        second = livingloop("panel", "--port", panel.port, "--osc-port", daemon.port)
        assert second.returncode == 1 and "another --port" in second.stderr
        daemon.start()
        wait_until(lambda: panel.get("/loop/1/gain")[0] == 200)
