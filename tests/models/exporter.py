# SPDX-License-Identifier: MIT
"""Builds a RAVE from a recipe and saves it through the classes of RAVE's own export script."""

import warnings
from pathlib import Path
from typing import Any
from unittest import mock

import cached_conv
import gin
import mimic
import sketches
import torch
import variants
import weights
from export import Recipe
from stand_ins import import_rave
from torch import nn

rave, script = import_rave()


def build(recipe: Recipe) -> Any:
    gin.clear_config()
    cached_conv.use_cached_conv(recipe.streaming)
    bindings = [f"SAMPLING_RATE = {recipe.rate}"]
    if recipe.capacity:
        bindings.append(f"CAPACITY = {recipe.capacity}")
    if recipe.ratios:
        bindings.append(f"RATIOS = {list(recipe.ratios)}")
    if recipe.variant == "brave":  # its blocks are too short for the noise synthesiser
        bindings.append("Generator.use_noise = False")
    gin.parse_config_files_and_bindings(
        [f"{name}.gin" for name in recipe.configs.split()], bindings, finalize_config=False
    )
    model = rave.RAVE(
        n_channels=recipe.channels,
        discriminator=nn.Identity,
        audio_distance=nn.Identity,
        multiband_audio_distance=nn.Identity,
    )
    for module in model.modules():
        if hasattr(module, "weight_g"):
            nn.utils.remove_weight_norm(module)
    model.decoder.set_warmed_up(True)  # turns on the noise synthesiser of v1
    model.fidelity[min(recipe.latents, model.latent_size - 1) :] = 1
    return model.eval()


def script_class(model: Any) -> Any:
    kind = type(model.encoder).__name__.removesuffix("Encoder")
    return getattr(script, f"{kind}ScriptedRAVE")


def build_export(recipe: Recipe) -> Any:
    model = build(recipe)
    if recipe.variant in ("modified", "looper_2023"):
        variants.modify_decoder(model.decoder)
    weights.imitate_training(model, recipe.latents, causal="causal" in recipe.configs)
    if recipe.variant == "modified":
        exported: Any = variants.ModifiedV1(model, recipe.latents)
    elif recipe.variant == "looper_2023":
        exported = variants.Looper2023(model, recipe.latents)
    else:
        exported = script_class(model)(model)
    if recipe.decoded_channels:  # set late, as nn~ would refuse a decoder that takes no batch
        exported.target_channels = exported.decode_params[2] = recipe.decoded_channels
    if recipe.variant == "undeclared":
        exported.encode_params[0] = exported.decode_params[2] = 1
    if recipe.variant == "wrapped":
        exported = variants.Wrapper("model", variants.Wrapper("_rave", exported))
    if recipe.variant == "batch_of_one":
        variants.rebind_caches(exported)
        del exported.sr
    return exported


def write_reference(model: Any, path: Path) -> None:
    """Write two held chords, their latents and their decoding, by block, stream and plane.

    Plain PyTorch takes each signal whole, after a long silence, and with no noise. A model of
    several channels hears left and right in turn, and its own are folded to two in the same way.
    """
    block, silent, blocks = int(model.encode_params[3]), 48, 24
    time = torch.arange(blocks * block) / model.sr
    chords = torch.tensor([[82.4, 123.5, 207.7], [146.8, 220.0, 370.0]])
    sound = 0.1 * torch.sin(2 * torch.pi * chords[..., None] * time).sum(1, keepdim=True)
    channels = int(model.encode_params[0])
    planes = min(channels, 2)
    sound = torch.cat([sound, 0.5 * sound.flip(0)], 1)[:, :planes]
    with mock.patch.multiple(torch, randn=torch.zeros, randn_like=torch.zeros_like):
        rest = model.encode(torch.zeros(2, channels, silent * block))[..., -1:]
        model.decode(rest.repeat(1, 1, silent))
        latents = model.encode(sound[:, torch.arange(channels) % 2])
        decoded = model.decode(latents)
    folded = torch.stack([decoded[:, side::2].mean(1) for side in range(planes)], 1)
    parts = [
        part.reshape(2, -1, blocks, size).permute(2, 0, 1, 3)
        for part, size in ((sound, block), (latents, 1), (folded, block))
    ]
    path.write_bytes(b"".join(part.numpy().tobytes() for part in parts))


def export(recipe: Recipe, path: Path) -> None:
    warnings.simplefilter("ignore")
    torch.manual_seed(1)
    torch.set_num_threads(1)
    # TorchScript reuses compiled classes, whose attributes differ from one recipe to the next.
    torch.jit._recursive.concrete_type_store.type_store.clear()
    if recipe.flaw:
        exported: nn.Module = sketches.Flawed(recipe.flaw)
    elif recipe.variant == "not_rave":
        exported = sketches.Gain()
    elif recipe.variant == "mimic":
        exported = mimic.Mimic()
    elif recipe.variant == "assorted":
        exported = sketches.Assorted()
    else:
        exported = build_export(recipe)
    torch.jit.script(exported.eval()).save(str(path))
    if recipe.reference:
        write_reference(exported, path.with_suffix(".reference"))
