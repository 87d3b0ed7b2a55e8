# SPDX-License-Identifier: MIT
"""Make real RAVE exports with random weights, skipping those that are up to date."""

import argparse
import importlib
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Recipe:
    """One export: RAVE's configuration files, and what is changed in them."""

    configs: str = "v2 causal"
    capacity: int | None = None  # None keeps the configuration's own width
    latents: int = 16
    rate: int = 48000
    ratios: tuple[int, ...] | None = None
    channels: int = 1
    decoded_channels: int | None = None
    streaming: bool = True
    variant: str | None = None  # a layout of other exporters, from variants.py
    reference: bool = False  # also write what PyTorch makes of a chord, as NAME.reference
    flaw: str | None = None  # no RAVE at all, but a sketch of one with this fault


TEST_SET = {
    "v2": Recipe(reference=True),
    "small": Recipe(capacity=8, latents=8, reference=True),
    "v1_narrow": Recipe("v1 causal", 8, rate=44100),
    "v3_narrow": Recipe("v3 causal", 8, rate=44100),
    "v2_small_narrow": Recipe("v2_small causal", 12, rate=44100),
    "wasserstein_narrow": Recipe("v2 wasserstein causal", 8),
    "raspberry": Recipe("raspberry causal", rate=44100),
    "modified_v1": Recipe("v1 causal", 8, variant="modified"),
    "looper_2023": Recipe("v1 causal", 4, variant="looper_2023"),
    "wrapped": Recipe(capacity=4, latents=128, rate=44100, ratios=(4, 4, 4, 4), variant="wrapped"),
    "batch_of_one": Recipe(capacity=4, latents=1, ratios=(2, 2, 2), variant="batch_of_one"),
    "stereo": Recipe(capacity=4, latents=4, channels=2, reference=True),
    "stereo_decoder": Recipe(capacity=4, latents=4, decoded_channels=2),
    "stereo_encoder": Recipe(capacity=2, latents=4, channels=2, decoded_channels=1),
    "undeclared_stereo": Recipe(capacity=2, latents=4, channels=2, variant="undeclared"),
    "three_channels": Recipe(capacity=2, latents=4, channels=3, reference=True),
    "non_causal": Recipe("v2", 4, reference=True),
    "spherical": Recipe("v2 spherical causal", 4),
    "discrete": Recipe("discrete causal", 4),
    "non_streaming": Recipe(capacity=4, streaming=False),
    "assorted": Recipe(variant="assorted"),
    "mimic": Recipe(variant="mimic"),
    "not_rave": Recipe(variant="not_rave"),
} | {
    flaw: Recipe(flaw=flaw)
    for flaw in (
        "absurd",
        "branching",
        "diverged",
        "exotic",
        "misshapen",
        "rounding",
        "slow",
        "throwing",
    )
}
BENCHMARK_SET = {
    "v1": Recipe("v1 causal", rate=44100),
    "short_blocks": Recipe("v1 causal", 32, rate=44100, ratios=(2, 2, 2, 1), variant="brave"),
    "v3": Recipe("v3 causal", rate=44100),
    "v2_small": Recipe("v2_small causal", rate=44100),
    "wasserstein": Recipe("v2 wasserstein causal"),
}


def main() -> None:
    recipes = TEST_SET | BENCHMARK_SET
    default = Path(__file__).resolve().parents[2] / "build" / "models"
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=default)
    parser.add_argument("--only", nargs="+", choices=list(recipes), metavar="NAME")
    parser.add_argument("--all", action="store_true", help="add the benchmarks' full-size models")
    options = parser.parse_args()

    options.folder.mkdir(parents=True, exist_ok=True)
    changed = max(source.stat().st_mtime for source in Path(__file__).parent.glob("*.*"))
    for name in options.only or (recipes if options.all else TEST_SET):
        path = options.folder / f"{name}.ts"
        if not path.exists() or path.stat().st_mtime < changed:
            print(f"exporting {path}", flush=True)
            partial = path.with_suffix(".part")
            # Imported late, as PyTorch takes seconds to load.
            importlib.import_module("exporter").export(recipes[name], partial)
            partial.rename(path)


if __name__ == "__main__":
    main()
