# SPDX-License-Identifier: MIT
"""Tiny TorchScript files that are no real RAVE, each made to reach one corner of the loader."""

import torch
from torch import Tensor, nn
from torch.nn import functional


class Gain(nn.Module):
    """A TorchScript effect that is no autoencoder."""

    def forward(self, sound: Tensor) -> Tensor:
        return sound * 0.5


class Flawed(nn.Module):
    """The least that passes for a RAVE, with one fault that `flaw` names."""

    last: Tensor

    def __init__(self, flaw: str) -> None:
        super().__init__()
        self.flaw = flaw
        self.sr = 192000 if flaw == "slow" else 48000
        latents = -(2**40) if flaw == "absurd" else 4
        self.register_buffer("encode_params", torch.tensor([1, 1, latents, 512]))
        self.register_buffer("decode_params", torch.tensor([latents, 512, 1, 1]))
        self.register_buffer("last", torch.zeros(8, 4, 1))

    @torch.jit.export
    def encode(self, sound: Tensor) -> Tensor:
        if self.flaw == "branching" and bool(sound.abs().max() > 100):
            sound = sound * 0
        if self.flaw == "slow":  # a billion multiply-adds in 2.7 ms, which the planner folds away
            sound = sound * torch.ones(1000, 1000).mm(torch.ones(1000, 1000))[0, 0] / 1000
        if self.flaw == "exotic":
            sound = sound.erf()
        if self.flaw == "throwing":
            raise ValueError("out of tune")
        return sound[:, 0, :4, None] + (float("nan") if self.flaw == "diverged" else 0.01)

    @torch.jit.export
    def decode(self, latents: Tensor) -> Tensor:
        last = self.last[: latents.shape[0]]
        sound = (latents + last).transpose(1, 2).repeat(1, 1, 128)
        last.copy_(latents)
        if self.flaw == "rounding":  # a division that the recording does not tell from a plain one
            return torch.div(sound, 0.01, rounding_mode="floor") * 0.01
        return sound[..., 1:] if self.flaw == "misshapen" else sound


class Assorted(nn.Module):
    """Uses what the native engine knows and RAVE's usual configurations do not need."""

    echo: Tensor

    def __init__(self) -> None:
        super().__init__()
        self.sr = 48000
        self.register_buffer("encode_params", torch.tensor([1, 1, 3, 128]))
        self.register_buffer("decode_params", torch.tensor([3, 128, 1, 1]))
        self.register_buffer("echo", torch.zeros(8, 3, 1))
        self.down = nn.Conv1d(1, 6, 20, stride=16, padding=3)
        self.norm = nn.InstanceNorm1d(6, affine=True, track_running_stats=True)
        self.spread = nn.Conv1d(3, 18, 2)
        self.up = nn.ConvTranspose1d(6, 4, 7, stride=3, padding=2, output_padding=1, groups=2)
        self.wide = nn.Sequential(
            nn.Conv1d(1, 32, 1), nn.Conv1d(32, 32, 3, padding=1), nn.Conv1d(32, 1, 1)
        )

    @torch.jit.export
    def encode(self, sound: Tensor) -> Tensor:
        x = self.norm(self.down(functional.pad(sound, [2, 0], value=0.1)))
        x = x - x.mean(1, keepdim=True)
        x = x / (1e-5 + torch.linalg.vector_norm(x, dim=1, keepdim=True))
        x = torch.add(x.clamp(-0.3, 0.4), (1 - x.relu()).sqrt(), alpha=0.5)
        x = (-x).square().exp() + x.clamp(min=0.1).log() + (x + 3).reciprocal()
        return x.index_select(1, torch.tensor([5, 0, 2])).sum(2, keepdim=True)

    @torch.jit.export
    def decode(self, latents: Tensor) -> Tensor:
        echo = self.echo[: latents.shape[0]]
        x = self.spread(torch.cat([echo, latents], 2)).reshape(-1, 6, 3)
        echo.mul_(0.5).add_(latents.sin())
        x = functional.softplus(self.up(x), beta=2.0).reshape(-1, 1, 40)
        return functional.pad(self.wide(x), [12, 12], mode="reflect").repeat(1, 1, 2)
