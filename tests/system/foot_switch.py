"""A pedal on a JACK MIDI port that is wired to nothing. As a program, it sends each line of hex."""

import collections
import contextlib
import ctypes
import subprocess
import sys
import time

from servers import end, spawn

PORT = "Stomp 4:out"


class FootSwitch(contextlib.AbstractContextManager):
    def __init__(self, daemon):
        self.daemon = daemon
        pipes = dict(stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, bufsize=1)
        self.process = spawn([sys.executable, __file__], env=daemon.jack.env, **pipes)
        assert self.process.stdout.readline() == "ready\n"

    def __exit__(self, *exception):
        end(self.process)  # Closing its client can hang on PipeWire 0.3.65.
        self.process.communicate()

    @contextlib.contextmanager
    def held(self, note):
        self.daemon.insist(lambda: print(f"90 {note:02x} 7f", file=self.process.stdin))
        yield
        self.daemon.insist(lambda: print(f"80 {note:02x} 00", file=self.process.stdin))

    def tap(self, note):
        with self.held(note):
            time.sleep(0.15)
        time.sleep(0.15)


def main():
    pointer, size = ctypes.c_void_p, ctypes.c_size_t
    jack = ctypes.CDLL("libjack.so.0")
    for name in ("jack_client_open", "jack_port_register", "jack_port_get_buffer"):
        getattr(jack, name).restype = pointer
    name, port_name = PORT.encode().split(b":")
    no_start_server, is_output = 1, 2
    client = pointer(jack.jack_client_open(name, no_start_server, None))
    port = pointer(
        jack.jack_port_register(client, port_name, b"8 bit raw midi", size(is_output), size(0))
    )
    waiting = collections.deque()

    @ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_uint32, pointer)
    def process(frames, _):
        buffer = pointer(jack.jack_port_get_buffer(port, frames))
        jack.jack_midi_clear_buffer(buffer)
        if waiting:
            message = waiting.popleft()
            jack.jack_midi_event_write(buffer, 0, message, size(len(message)))
        return 0

    jack.jack_set_process_callback(client, process, None)
    jack.jack_activate(client)
    print("ready", flush=True)
    for line in sys.stdin:
        waiting.append(bytes.fromhex(line))


if __name__ == "__main__":
    main()
