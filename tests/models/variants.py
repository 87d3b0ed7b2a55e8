# SPDX-License-Identifier: MIT
"""Layouts that users' files have and that RAVE 2.3's exporter does not write."""

from typing import Any

import cached_conv
import torch
from torch import Tensor, nn


class Wrapper(nn.Module):
    """Holds a model as one attribute, as the published Living Looper files do."""

    def __init__(self, name: str, inner: nn.Module) -> None:
        super().__init__()
        self.add_module(name, inner)

    def forward(self, sound: Tensor) -> Tensor:
        return sound


class ReboundPadding(nn.Module):
    """A cache with one row that is replaced, not written to, as in files from before mid-2022."""

    def __init__(self, cached: Any) -> None:
        super().__init__()
        self.length: int = cached.padding
        self.crop: bool = cached.crop
        self.tail: Tensor = torch.zeros_like(cached.pad[:1])

    def forward(self, signal: Tensor) -> Tensor:
        joined = torch.cat([self.tail, signal], -1)
        self.tail = joined[..., -self.length :]
        return joined[..., : -self.length] if self.crop else joined


def rebind_caches(model: nn.Module) -> None:
    for parent in list(model.modules()):
        for name, child in list(parent.named_children()):
            if isinstance(child, cached_conv.CachedPadding1d) and child.padding:
                setattr(parent, name, ReboundPadding(child))


def modify_decoder(decoder: nn.Module) -> None:
    """Group the residual convolutions, cache before upsampling, and give every layer a bias."""
    for parent in list(decoder.modules()):
        for name, layer in list(parent.named_children()):
            if isinstance(layer, nn.ConvTranspose1d):
                ratio = layer.stride[0]
                sizes = (layer.in_channels, layer.out_channels, 2 * ratio, ratio, ratio)
                upsample = nn.Sequential(cached_conv.CachedPadding1d(1), nn.ConvTranspose1d(*sizes))
                setattr(parent, name, upsample)
            elif isinstance(layer, nn.Conv1d):
                layer.bias = nn.Parameter(0.001 * torch.randn(layer.out_channels))
                if layer.in_channels == layer.out_channels and layer.kernel_size == (3,):
                    layer.groups = 2
                    layer.weight = nn.Parameter(layer.weight[:, ::2].clone())


class ModifiedV1(nn.Module):
    """A v1 with the operations that the published guitar model's family adds to it."""

    last: Tensor

    def __init__(self, model: Any, latents: int) -> None:
        super().__init__()
        self.pqmf, self.encoder, self.decoder = model.pqmf, model.encoder.encoder, model.decoder
        self.latents = latents
        self.order = torch.randperm(model.latent_size)
        self.log_gain = 0.1 * torch.randn(model.latent_size, 1)
        self.prior = cached_conv.Conv1d(model.latent_size, model.latent_size, 3, padding=(2, 0))
        self.register_buffer("last", torch.zeros(8, model.latent_size, 1))
        self.register_buffer("sampling_rate", torch.tensor(model.sr))
        self.register_buffer("encode_params", torch.tensor([1, 1, latents, 2048]))
        self.register_buffer("decode_params", torch.tensor([latents, 2048, 1, 1]))
        self.decode(self.encode(torch.zeros(1, 1, 2048)))  # allocates the caches

    @torch.jit.export
    def encode(self, sound: Tensor, temperature: float = 1.0) -> Tensor:
        mean, log_spread = self.encoder(self.pqmf(sound)).chunk(2, 1)
        sample = mean + torch.randn_like(mean) * log_spread.exp() * temperature
        frames = [frame[..., None] * self.log_gain.exp() for frame in sample.unbind(-1)]
        return torch.cat(frames, -1)[:, self.order[: self.latents]]

    @torch.jit.export
    def decode(self, latents: Tensor) -> Tensor:
        # A prior predicts the dropped latents from the block before, so its state feeds back.
        last = self.last[: latents.shape[0]]
        guess = 0.1 * self.prior(last)[:, self.order[self.latents :]]
        full = torch.cat([latents, guess + 0.01 * torch.randn_like(guess)], 1)
        last.copy_(full)
        bands = self.decoder(full[:, self.order.argsort()] / self.log_gain.exp())
        loudness = bands[:, :1, ::2].sigmoid().repeat_interleave(2).reshape(bands.shape[0], 1, -1)
        sound: Tensor = self.pqmf.inverse(bands * loudness)
        return sound


class Looper2023(ModifiedV1):
    """The Living Looper's 2023 export of a checkpoint: its own sizes, and state for five loops."""

    sampling_rate: int

    def __init__(self, model: Any, latents: int) -> None:
        super().__init__(model, latents)
        del self.encode_params, self.decode_params, self.sampling_rate
        self.block_size, self.n_latent, self.sampling_rate = 2048, latents, int(model.sr)
        self.last = self.last[:5].clone()
