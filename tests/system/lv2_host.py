"""The built plugin in a host of ctypes, which can do to it whatever a DAW might."""

import contextlib
import ctypes as c
import re
import struct

import numpy as np
from harness import BUILD

BUNDLES = BUILD / "tools/plugin/bundle"
BUNDLE = BUNDLES / "livingloop.lv2"
URI = "urn:livingloop:looper"
NS = "http://lv2plug.in/ns/ext/"
MOST_FRAMES = 8192

Map = c.CFUNCTYPE(c.c_uint32, c.c_void_p, c.c_char_p)
Store = c.CFUNCTYPE(c.c_int, c.c_void_p, c.c_uint32, c.c_void_p, c.c_size_t, c.c_uint32, c.c_uint32)
Retrieve = c.CFUNCTYPE(
    c.c_void_p, c.c_void_p, c.c_uint32, c.POINTER(c.c_size_t), *[c.POINTER(c.c_uint32)] * 2
)


def structure(**fields):
    return type("Structure", (c.Structure,), {"_fields_": list(fields.items())})


Descriptor = structure(
    uri=c.c_char_p,
    instantiate=c.CFUNCTYPE(c.c_void_p, c.c_void_p, c.c_double, c.c_char_p, c.c_void_p),
    connect=c.CFUNCTYPE(None, c.c_void_p, c.c_uint32, c.c_void_p),
    activate=c.c_void_p,
    run=c.CFUNCTYPE(None, c.c_void_p, c.c_uint32),
    deactivate=c.c_void_p,
    cleanup=c.CFUNCTYPE(None, c.c_void_p),
    extension=c.CFUNCTYPE(c.c_void_p, c.c_char_p),
)
State = structure(
    save=c.CFUNCTYPE(c.c_int, c.c_void_p, Store, c.c_void_p, c.c_uint32, c.c_void_p),
    restore=c.CFUNCTYPE(c.c_int, c.c_void_p, Retrieve, c.c_void_p, c.c_uint32, c.c_void_p),
)
URIS = [""]


def urid(uri):
    if uri not in URIS:
        URIS.append(uri)
    return URIS.index(uri)


MAP = structure(handle=c.c_void_p, map=Map)(None, Map(lambda _, uri: urid(uri.decode())))
FEATURE = structure(uri=c.c_char_p, data=c.c_void_p)(f"{NS}urid#map".encode(), c.addressof(MAP))
FEATURES = (c.c_void_p * 2)(c.addressof(FEATURE), None)


def read_ports():
    """Each port's Turtle, by its symbol, in the order of the indices."""
    ports = (BUNDLE / "looper.ttl").read_text().split("lv2:port [")[1:]
    return {re.search(r'lv2:symbol "(\w+)"', text)[1]: text for text in ports}


def atom(kind, body):
    return struct.pack("II", len(body), urid(NS + kind)) + body + bytes(-len(body) % 8)


def message(kind, properties):
    body = b"".join(struct.pack("II", urid(NS + key), 0) + v for key, v in properties.items())
    return atom("atom#Object", struct.pack("II", 0, urid(NS + kind)) + body)


def midi(*data):
    return atom("midi#MidiEvent", bytes(data))


def is_midi(data):
    return data[4:8] == midi()[4:8]


def position(**numbers):
    floats = {f"time#{k}": atom("atom#Float", struct.pack("f", v)) for k, v in numbers.items()}
    return message("time#Position", floats)


def choice(name, path):
    key = atom("atom#URID", struct.pack("I", urid(f"{URI}#{name}")))
    value = atom("atom#Path", str(path).encode() + b"\0")
    return message("patch#Set", {"patch#property": key, "patch#value": value})


class Instance(contextlib.AbstractContextManager):
    """`instance[symbol]` is a control port. `handle` is None if the plugin refused to load."""

    def __init__(self, rate=48000, **controls):
        entry = c.CDLL(BUNDLE / "looper.so").lv2_descriptor
        entry.restype = c.POINTER(Descriptor)
        self.code, self.rate = entry(0).contents, rate
        self.state = State.from_address(self.code.extension(f"{NS}state#interface".encode()))
        self.ports, self.inputs = {}, []
        for symbol, text in read_ports().items():
            default = re.search(r"lv2:default (\S+)", text)
            size = 1 if "ControlPort" in text else MOST_FRAMES
            self.ports[symbol] = np.full(size, float(default[1]) if default else 0, "float32")
            self.inputs += [symbol] if default else []
        self.handle = self.code.instantiate(c.byref(self.code), rate, bytes(BUNDLE), FEATURES)
        for index, buffer in enumerate(self.ports.values() if self.handle else []):
            self.code.connect(self.handle, index, buffer.ctypes.data)
        self.set(**controls)

    def __exit__(self, *exception):
        if self.handle:
            self.code.cleanup(self.handle)

    def __getitem__(self, symbol):
        return float(self.ports[symbol][0])

    def set(self, **controls):
        for symbol, value in controls.items():
            self.ports[symbol][0] = value

    def run(self, audio, atoms=()):
        """One cycle of mono or stereo. `atoms` are pairs of a frame in it and an atom."""
        for port in "midi_in", "messages":
            own = [each for each in atoms if is_midi(each[1]) == (port == "midi_in")]
            body = bytes(8) + b"".join(struct.pack("q", frame) + data for frame, data in own)
            sequence = atom("atom#Sequence", body)
            c.memmove(self.ports[port].ctypes.data, sequence, len(sequence))
        self.ports["notices"].view("uint32")[:2] = MOST_FRAMES, urid(NS + "atom#Chunk")
        left, right = audio.T if audio.ndim == 2 else (audio, 0)
        self.ports["in_left"][: len(audio)], self.ports["in_right"][: len(audio)] = left, right
        self.code.run(self.handle, len(audio))

    def play(self, audio, events=(), outputs=("loop_1",), sizes=(512,)):
        """Returns frames by outputs. An event is seconds, and an atom or a dict of controls."""
        waiting = [(round(seconds * self.rate), what) for seconds, what in events]
        heard, done, cycle = np.zeros((len(audio), len(outputs)), "float32"), 0, 0
        while done < len(audio):
            changes = [frame for frame, what in waiting if isinstance(what, dict) and frame > done]
            end = min(done + sizes[cycle % len(sizes)], len(audio), *changes)
            due = [(frame - done, what) for frame, what in waiting if frame < end]
            waiting = waiting[len(due) :]
            for _, what in due:
                self.set(**what if isinstance(what, dict) else {})
            self.run(audio[done:end], [each for each in due if isinstance(each[1], bytes)])
            for i, symbol in enumerate(outputs):
                heard[done:end, i] = self.ports[symbol][: end - done]
            done, cycle = end, cycle + 1
        return heard

    def save(self):
        """The project: its ports and its properties. None if the plugin fails."""
        properties = {}

        def store(_, key, value, size, kind, flags):
            properties[URIS[key]] = (c.string_at(value, size), kind)
            return 0

        failed = self.state.save(self.handle, Store(store), None, 0, FEATURES)
        return None if failed else ({symbol: self[symbol] for symbol in self.inputs}, properties)

    def restore(self, project):
        """Returns the plugin's status, which is 0 for success."""
        controls, properties = project

        def retrieve(_, key, size, kind, flags):
            if URIS[key] not in properties:
                return None
            value, kind[0] = properties[URIS[key]]
            size[0] = len(value)
            return c.cast(value, c.c_void_p).value

        self.set(**controls | {"freewheel": self["freewheel"]})
        return self.state.restore(self.handle, Retrieve(retrieve), None, 0, FEATURES)
