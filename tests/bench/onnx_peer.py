"""Time a RAVE model on the native engine, libtorch and ONNX Runtime, taking turns.

ONNX Runtime gets the model's convolutions alone, with their real shapes and weights, and is spared
the activations, sums and caches. Times are milliseconds of one thread's processor time: the median
block of the quickest turn, as other work on the machine can only slow a turn.
"""

import argparse
import io
import json
import statistics
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import onnxruntime
import torch
from torch import Tensor, nn
from torch.utils._python_dispatch import TorchDispatchMode

BUILD = Path(__file__).resolve().parents[2] / "build"
LOOPS, TURN_BLOCKS = 5, 20


class Watcher(TorchDispatchMode):
    """Notes each convolution as a layer and its input."""

    def __init__(self) -> None:
        super().__init__()
        self.layers: list[nn.Module] = []
        self.inputs: list[Tensor] = []

    def __torch_dispatch__(self, op: Any, _types: Any, args: Any = (), kwargs: Any = None) -> Any:
        if op.overloadpacket in (torch.ops.aten.convolution, torch.ops.aten._convolution):
            sound, weight, bias, stride, padding, dilation, transposed, _, groups = args[:9]
            kind = nn.ConvTranspose1d if transposed else nn.Conv1d
            layer = kind(groups, groups, 1, stride, padding, dilation=dilation, groups=groups)
            layer.weight = nn.Parameter(weight.clone())
            layer.bias = None if bias is None else nn.Parameter(bias.clone())
            self.layers.append(layer)
            self.inputs.append(sound.clone())
        return op(*args, **(kwargs or {}))


class Convolutions(nn.ModuleList):
    def forward(self, *inputs: Tensor) -> list[Tensor]:
        return [layer(sound) for layer, sound in zip(self, inputs, strict=True)]


def open_peer(path: Path) -> Callable[[], object]:
    """Return a function that runs one block's convolutions."""
    model = torch.jit.load(path).eval()
    sound = 0.1 * torch.randn(1, 1, int(model.encode_params[3]))
    watcher = Watcher()
    with torch.no_grad(), torch.jit.optimized_execution(False), watcher:
        model.decode(model.encode(sound).repeat(LOOPS, 1, 1))
    graph = io.BytesIO()
    torch.onnx.export(Convolutions(watcher.layers), tuple(watcher.inputs), graph)
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    session = onnxruntime.InferenceSession(graph.getvalue(), options, ["CPUExecutionProvider"])
    names = [given.name for given in session.get_inputs()]
    feed = {name: given.numpy() for name, given in zip(names, watcher.inputs, strict=True)}
    print(f"{path.name}: {len(feed)} convolutions, ONNX Runtime {onnxruntime.__version__}")
    return lambda: session.run(None, feed)


def time_peer(run: Callable[[], object]) -> float:
    times = []
    for _ in range(TURN_BLOCKS):
        start = time.thread_time()
        run()
        times.append(1000 * (time.thread_time() - start))
    return statistics.median(times)


def take_turn(path: Path, precision: str, peer: Callable[[], object]) -> dict[str, float]:
    command = [str(BUILD / "livingloop"), "bench", "--json", "--model", str(path)]
    command += ["--blocks", str(TURN_BLOCKS), "--precision", precision]
    own = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    return {
        "native": own["native_ms"],
        "floor": own["floor_ms"],
        "libtorch": own["torch_ms"],
        "onnx": time_peer(peer),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", nargs="?", type=Path, default=BUILD / "models/v2.ts")
    parser.add_argument("--turns", type=int, default=5)
    options = parser.parse_args()
    torch.set_num_threads(1)
    peer = open_peer(options.model)
    turns: dict[str, list[dict[str, float]]] = {"full": [], "half": []}
    for _ in range(options.turns):
        for precision, taken in turns.items():
            taken.append(take_turn(options.model, precision, peer))
    for precision, taken in turns.items():
        best = {key: min(turn[key] for turn in taken) for key in taken[0]}
        best["onnx"] = min(turn["onnx"] for both in turns.values() for turn in both)
        best["native/floor"] = best["native"] / best["floor"]
        best["onnx/native"] = best["onnx"] / best["native"]
        print(precision, *(f"{key} {value:.2f}" for key, value in best.items()), sep="   ")


if __name__ == "__main__":
    main()
