"""Debian's Firefox, driven over WebDriver BiDi with real pointer and key events.

Playwright needs a Firefox of its own. Elements are named by CSS selectors.
"""

import contextlib
import itertools
import json
import re
import subprocess

import netns
import websocket
from harness import home_env
from servers import end, spawn, wait_until

ENTER, ESCAPE, DOWN = "\ue006", "\ue00c", "\ue015"


class Firefox(contextlib.AbstractContextManager):
    """One page, which must raise no error. Firefox calls its makers, so it needs a namespace."""

    def __init__(self, folder):
        netns.require_isolation()
        (profile := folder / "profile").mkdir(parents=True)
        log = folder / "firefox.log"
        command = ["firefox-esr", "--headless", "--profile", profile, "--remote-debugging-port=0"]
        with open(log, "w") as stream:
            options = dict(env=home_env(folder), stdout=subprocess.DEVNULL, stderr=stream)
            self.process = spawn(command, **options)
        self.numbers, self.faults = itertools.count(), []
        try:
            url = wait_until(lambda: re.search(r"(ws://\S+)\n", log.read_text()), "Firefox")[1]
            options = dict(suppress_origin=True, http_no_proxy=["*"])
            self.socket = websocket.create_connection(f"{url}/session", 60, **options)
            self.call("session.new", capabilities={})
            self.call("session.subscribe", events=["log.entryAdded"])
            self.context = self.call("browsingContext.create", type="tab")["context"]
        except BaseException:
            end(self.process)
            raise

    def __exit__(self, *exception):
        self.socket.close()
        end(self.process)
        assert not self.faults

    def call(self, method, **params):
        number = next(self.numbers)
        self.socket.send(json.dumps({"id": number, "method": method, "params": params}))
        while (reply := json.loads(self.socket.recv())).get("id") != number:
            if reply["params"].get("type") == "javascript":
                self.faults.append(reply["params"]["text"])
        assert reply["type"] == "success", reply
        return reply["result"]

    def open(self, url, width=1366, height=768):
        viewport = {"width": width, "height": height}
        self.call("browsingContext.setViewport", context=self.context, viewport=viewport)
        self.call("browsingContext.navigate", context=self.context, url=url, wait="complete")

    def ask(self, selector, expression, text=""):
        """The expression's value for `it`, the first element in sight that has `text`; or None."""
        script = f"""JSON.stringify([...document.querySelectorAll({json.dumps(selector)})]
            .filter((it) => it.getClientRects().length && it.textContent.includes("{text}"))
            .slice(0, 1).map((it) => {expression}))"""
        target = {"context": self.context}
        reply = self.call("script.evaluate", expression=script, target=target, awaitPromise=False)
        assert reply["type"] == "success", reply
        return next(iter(json.loads(reply["result"]["value"])), None)

    def expect(self, selector, text=""):
        wait_until(lambda: self.ask(selector, "true", text), f"{selector} with {text!r}")

    def perform(self, kind, *actions):
        sources = [{"type": kind, "id": kind, "actions": actions}]
        self.call("input.performActions", context=self.context, actions=sources)

    def press(self, selector, text=""):
        """Puts the mouse button down on an element, and returns the place."""
        box = "(it.scrollIntoView({block: 'nearest'}), it.getBoundingClientRect())"
        found = wait_until(lambda: self.ask(f":is({selector}):not(:disabled)", box, text), selector)
        x, y = round(found["x"] + found["width"] / 2), round(found["y"] + found["height"] / 2)
        self.move(x, y)
        self.perform("pointer", {"type": "pointerDown", "button": 0})
        return x, y

    def move(self, x, y):
        self.perform("pointer", {"type": "pointerMove", "x": x, "y": y})

    def release(self):
        self.perform("pointer", {"type": "pointerUp", "button": 0})

    def click(self, selector, text=""):
        self.press(selector, text)
        self.release()

    def key(self, key, *moves):
        self.perform("key", *({"type": f"key{move}", "value": key} for move in moves))

    def type(self, keys):
        for key in keys:
            self.key(key, "Down", "Up")
