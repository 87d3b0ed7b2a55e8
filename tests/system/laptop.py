"""A laptop as people have them: PipeWire with WirePlumber, a built-in card, and USB devices.

Each input plays a tone of its own, so a recording tells which of them are open.
"""

import contextlib
import json
import os
import re
import zlib

import numpy as np
import soundfile
from servers import PipeWire, end, jackd_answers, wait_until

MICROPHONE_HZ, WEBCAM_HZ, GUITAR_HZ, BASS_HZ = 1000, 1400, 300, 700
MICROPHONE, SPEAKERS = "Built-in Audio Analog Stereo", "Built-in Audio Speakers"
SCARLETT = "Scarlett 2i2"
BUILT_IN_NODE = "pci-0000_00_1f.3.analog-stereo"
SCARLETT_NODE = "usb-Focusrite_Scarlett_2i2-00"

# WirePlumber's policy without its monitors, which would open this machine's own sound cards.
WIREPLUMBER_FILES = {
    "0.4": {
        "main.lua.d/90-enable-all.lua": 'load_module("metadata")\n'
        'device_defaults.enable()\nload_script("suspend-node.lua")\n',
        "bluetooth.lua.d/90-enable-all.lua": "",
    },
    "0.5": {
        "wireplumber.conf.d/no-hardware.conf": "wireplumber.profiles = { main = {\n"
        "hardware.audio = disabled, hardware.bluetooth = disabled\n"
        "hardware.video-capture = disabled } }\n",
    },
}


def wireplumber_files():
    """By their paths in a folder of settings, such as /etc."""
    version = "0.4" if os.path.exists("/usr/share/wireplumber/main.lua.d") else "0.5"
    return {f"wireplumber/{name}": text for name, text in WIREPLUMBER_FILES[version].items()}


def alsa_path(node):
    """It has the id of the node's card, and JACK shows it in the ports' aliases."""
    return f"alsa:acp:{'USB' if node.startswith('usb') else 'PCH'}:{zlib.crc32(node.encode())}"


def tones_in(audio, rate=48000):
    """Which of the inputs' tones are in a recording. Short windows bear PipeWire's lost cycles."""
    windows = audio[: len(audio) // 2400 * 2400].reshape(-1, 2400) * np.hanning(2400)
    levels = np.median(np.abs(np.fft.rfft(windows)), axis=0) / 600
    tones = (MICROPHONE_HZ, WEBCAM_HZ, GUITAR_HZ, BASS_HZ)
    return {hertz for hertz in tones if levels[hertz * 2400 // rate] > 0.005}


class Laptop(PipeWire):
    """`daemon_env` is a login's environment, in which JACK's library is not PipeWire's."""

    playback = (f"{SPEAKERS}:playback_FL", f"{SPEAKERS}:playback_FR")
    sink = f'node.name = alsa_output.{BUILT_IN_NODE} node.description = "{SPEAKERS}"'

    def __init__(self):
        assert not jackd_answers(), "stop your jackd, which the daemon would join"
        super().__init__(period=1024)
        self.env.pop("PIPEWIRE_LATENCY", None)
        self.env.update(
            XDG_CONFIG_HOME=str(self.folder / "config"), XDG_STATE_HOME=str(self.folder / "state")
        )
        for name, text in wireplumber_files().items():
            path = self.folder / "config" / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text)

    @property
    def daemon_env(self):
        return {key: value for key, value in self.env.items() if key != "LD_LIBRARY_PATH"}

    def start(self):
        super().start()
        self.launch("wireplumber")
        self.add_source(MICROPHONE, BUILT_IN_NODE, 2000, {"FL": MICROPHONE_HZ, "FR": MICROPHONE_HZ})
        self.wait_for_default("source", BUILT_IN_NODE)
        return self

    def wait_for_default(self, kind, node):
        wanted = f"'default.audio.{kind}'.*{re.escape(node)}"
        wait_until(lambda: re.search(wanted, self.tool("pw-metadata")), wanted, interval=0.05)

    def add_node(self, last_port, *command):
        self.launch(*command)
        wait_until(lambda: last_port in self.ports(), last_port, interval=0.05)
        return self.processes[-1]

    def add_source(self, description, node, priority, tones):
        """`tones` has the frequency of each channel, by its position."""
        path, rate = self.folder / f"{node}.wav", 4000
        second = 0.1 * np.sin(2 * np.pi * np.outer(np.arange(rate) / rate, list(tones.values())))
        soundfile.write(path, np.tile(second, (300, 1)), rate)
        properties = {
            "media.class": "Audio/Source",
            "node.name": f"alsa_input.{node}",
            "object.path": alsa_path(node),
            "node.description": description,
            "application.name": description,
            "priority.session": priority,
            "node.latency": "1024/48000",
            "node.always-process": True,  # pw-play 0.3.65 often stays silent after a pause.
        }
        options = ["--target", 0, "--channel-map", ",".join(tones), "-P", json.dumps(properties)]
        return self.add_node(f"{description}:capture_{list(tones)[-1]}", "pw-play", *options, path)

    def add_sink(self, description, node, priority):
        properties = {
            "factory.name": "support.null-audio-sink",
            "media.class": "Audio/Sink",
            "node.name": f"alsa_output.{node}",
            "object.path": alsa_path(node),
            "node.description": description,
            "priority.session": priority,
            "priority.driver": priority,
            "audio.position": "FL,FR",
        }
        command = ["pw-cli", "-m", "create-node", "adapter", json.dumps(properties)]
        return self.add_node(f"{description}:playback_FR", *command)

    @contextlib.contextmanager
    def plugged(self, name, nodes):
        yield
        for node in nodes:
            end(node)
        wait_until(lambda: not any(name in port for port in self.ports()), f"{name} to go")

    def interface(self, split=False, preferred=True):
        """A Scarlett, for a `with` block. WirePlumber makes a `preferred` one the default.

        `split` gives each input a node, as ALSA's profile for it does, with the second one first.
        """
        rank = 1500 if preferred else -500
        if split:
            inputs = [
                (f"Input {n} Mic/Inst/Line", f"HiFi__Mic{n}__source", 2000 + rank - n, {"MONO": hz})
                for n, hz in ((2, BASS_HZ), (1, GUITAR_HZ))
            ]
        else:
            inputs = [("Analog Stereo", "stereo", 2000 + rank, {"FL": GUITAR_HZ, "FR": BASS_HZ})]
        nodes = [
            self.add_source(f"{SCARLETT} {profile}", f"{SCARLETT_NODE}.{node}", priority, tones)
            for profile, node, priority, tones in inputs
        ]
        nodes.append(self.add_sink(f"{SCARLETT} Line", SCARLETT_NODE, 1000 + rank))
        return self.plugged(SCARLETT, nodes)

    def webcam(self):
        name = "HD Pro Webcam C920"
        return self.plugged(
            name, [self.add_source(name, "usb-046d_C920", 4000, {"MONO": WEBCAM_HZ})]
        )
