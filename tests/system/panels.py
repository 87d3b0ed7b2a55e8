"""`livingloop panel` beside a daemon, and Debian's Chromium to look at it."""

import contextlib
import http.client
import json
import signal
import subprocess
from urllib.parse import urlsplit

import websocket
from harness import BUILD
from playwright.sync_api import expect, sync_playwright
from servers import end, spawn, wait_until

LAPTOP = {"viewport": {"width": 1366, "height": 768}}
PHONE = {"viewport": {"width": 390, "height": 844}, "has_touch": True, "is_mobile": True}
PATIENCE_MS = 60_000
# No test may announce its panel through the machine's own Avahi.
NO_SYSTEM_BUS = {"DBUS_SYSTEM_BUS_ADDRESS": "unix:path=/dev/null/none"}


class Panel(contextlib.AbstractContextManager):
    """`with` starts it on a free port, which a restart keeps, and checks that it ends cleanly."""

    def __init__(self, daemon, *arguments):
        self.daemon, self.arguments, self.port = daemon, arguments, 0
        self.log_path = daemon.folder / "panel.log"
        self.process = None

    def __enter__(self):
        return self.start()

    def __exit__(self, *exception):
        status = self.stop() if self.process else 0
        assert status == 0, f"the panel ended with {status}:\n{self.log_path.read_text()}"

    def start(self, *arguments):
        command = [BUILD / "livingloop", "panel", "--port", self.port]
        command += ["--osc-port", self.daemon.port, *self.arguments, *arguments]
        with open(self.log_path, "a") as log:
            env = NO_SYSTEM_BUS | self.daemon.env
            self.process = spawn(command, env=env, stdout=subprocess.PIPE, stderr=log, text=True)
        self.url = self.process.stdout.readline().strip()
        assert self.url, self.log_path.read_text()
        parts = urlsplit(self.url)
        self.host, self.port, self.token = parts.hostname, parts.port, parts.query[len("token=") :]
        if self.daemon.process:
            wait_until(lambda: self.get(f"/status?token={self.token}")[0] == 200, "the daemon")
        return self

    def stop(self, sig=signal.SIGTERM):
        process, self.process = self.process, None
        status = end(process, sig)
        process.stdout.close()
        return status

    def get(self, target, method="GET", **headers):
        """The status and the body."""
        with contextlib.closing(http.client.HTTPConnection(self.host, self.port, 60)) as connection:
            connection.request(method, target, headers=headers)
            response = connection.getresponse()
            return response.status, response.read().decode()

    def query(self, target):
        status, body = self.get(target)
        assert status == 200, body
        return json.loads(body)

    def socket(self, query="", page=False, **options):
        """A WebSocket of an OSCQuery client, or one that speaks as the page does."""
        url = f"ws://{self.host}:{self.port}/{query}"
        protocols = ["livingloop"] if page else None
        options["http_no_proxy"] = [self.host]
        opened = websocket.create_connection(url, 60, subprotocols=protocols, **options)
        return contextlib.closing(opened)


@contextlib.contextmanager
def chromium():
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        arguments = ["--no-proxy-server", "--disable-gpu"]
        browser = playwright.chromium.launch(executable_path="/usr/bin/chromium", args=arguments)
        with contextlib.closing(browser):
            yield browser


@contextlib.contextmanager
def viewing(browser, panel, view="stage", screen=LAPTOP):
    """A connected page. Afterwards it must have raised nothing, and asked no other site."""
    faults = []
    home = f"http://{panel.host}:{panel.port}/"
    with contextlib.closing(browser.new_context(**screen)) as context:
        page = context.new_page()
        page.set_default_timeout(PATIENCE_MS)
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("request", lambda asked: asked.url.startswith(home) or faults.append(asked.url))
        page.on("console", lambda line: "Policy" in line.text and faults.append(line.text))
        page.goto(f"{panel.url}#{view}")
        expect_connected(page)
        yield page
    assert not faults


def expect_connected(page):
    expect(page.locator("#panic button")).to_be_visible()
    expect(page.locator("body.lost")).to_have_count(0)


def region(page, name):
    return page.get_by_role("region", name=name, exact=True)


def press(place, name):
    place.get_by_role("button", name=name, exact=True).click()


def enter(place, label, text):
    field = place.get_by_label(label, exact=True)
    field.fill(text)
    field.press("Enter")


def type_value(place, label, text):
    """Types into a fader."""
    place.get_by_role("slider", name=label, exact=True).press("Enter")
    enter(place, f"Type a value for {label}", text)


def middle(element):
    element.scroll_into_view_if_needed()
    box = element.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


@contextlib.contextmanager
def lagging(page):
    """Within the block the page hears nothing new, as over a slow network. It catches up later."""
    page.evaluate("""() => {
        const { get } = Object.getOwnPropertyDescriptor(MessageEvent.prototype, "data");
        const held = [];
        window.isLagging = true;
        Object.defineProperty(MessageEvent.prototype, "data", { configurable: true, get() {
            held.push(JSON.parse(get.call(this)));
            const values = Object.assign({}, ...held.map((message) => message.values));
            return JSON.stringify(
                window.isLagging ? { problem: "" } : Object.assign(...held.splice(0), { values }));
        }});
    }""")
    yield
    page.evaluate("window.isLagging = false")


def expect_told(page, text):
    expect(page.get_by_role("alert")).to_contain_text(text)


def undo(page, deed):
    """Undoes what the foot of the page says was done."""
    expect_told(page, deed)
    page.locator("#undo").click()


def near(value):
    return lambda found: abs(found - value) < 1e-3
