"""A hand-set autoencoder with the habits of a trained RAVE, which random weights do not have."""

import torch
from torch import Tensor, nn
from torch.nn import functional


class Mimic(nn.Module):
    """Gives back what it hears below 3 kHz, two blocks late, but only at the right level.

    Its latents are a lapped cosine transform. As in a trained model, sound vanishes below peaks of
    about -25 dB and is squashed above -12 dB, latents halfway between two blocks are neither of
    them, and the decoder needs several blocks to warm up.
    """

    heard: Tensor
    last: Tensor
    summed: Tensor
    overhang: Tensor

    def __init__(self) -> None:
        super().__init__()
        self.sr = 48000
        self.block, latents = 1024, 128
        self.memory = 0.6
        self.scale = 4.0  # latents have a power of 1 at -21 dB
        time = torch.arange(2 * self.block) + 0.5
        turns = (torch.arange(latents)[:, None] + 0.5) * (time + self.block / 2) / self.block
        window = torch.sin(torch.pi * time / (2 * self.block)) * (2 / self.block) ** 0.5
        self.basis = nn.Parameter((window * torch.cos(torch.pi * turns))[:, None])
        self.register_buffer("encode_params", torch.tensor([1, 1, latents, self.block]))
        self.register_buffer("decode_params", torch.tensor([latents, self.block, 1, 1]))
        self.register_buffer("heard", torch.zeros(8, 1, 2 * self.block))
        self.register_buffer("last", torch.zeros(8, latents, 1))
        self.register_buffer("summed", torch.zeros(8, latents, 1))
        self.register_buffer("overhang", torch.zeros(8, 1, self.block))

    @torch.jit.export
    def encode(self, sound: Tensor) -> Tensor:
        heard, last = self.heard[: sound.shape[0]], self.last[: sound.shape[0]]
        spectrum = self.scale * functional.conv1d(heard, self.basis)
        heard.copy_(torch.cat([heard[..., self.block :], sound], 2))
        change = spectrum - self.memory * last
        last.copy_(spectrum)
        return change + 0.03 * torch.randn_like(change)

    @torch.jit.export
    def decode(self, latents: Tensor) -> Tensor:
        summed, overhang = self.summed[: latents.shape[0]], self.overhang[: latents.shape[0]]
        spectrum = latents + self.memory * summed
        summed.copy_(spectrum)
        power = spectrum.square().mean(1, keepdim=True)
        gain = power.square() / (power.square() + 0.001) / (1 + power / 40).sqrt()
        sound = functional.conv_transpose1d(
            spectrum * gain / self.scale, self.basis, stride=2 * self.block
        )
        whole = sound[..., : self.block] + overhang
        overhang.copy_(sound[..., self.block :])
        return whole
