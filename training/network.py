"""A four-level U-Net that never works at full resolution, which is what makes it fast."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from mrcdoc.segment.learned.features import CHANNELS

# Multiples of 16 fill onnxruntime's AVX-512 blocks.
WIDTHS = (16, 32, 48, 80)


def convolution(inputs: int, outputs: int, size: int = 3, stride: int = 1) -> nn.Sequential:
    return nn.Sequential(
        nn.Conv2d(inputs, outputs, size, stride, (size - 1) // 2, bias=False),
        nn.BatchNorm2d(outputs),
        nn.ReLU(inplace=True),
    )


class InkNet(nn.Module):
    """Features (N, 4, H, W) to ink logits (N, 1, H, W); sides are multiples of 16."""

    def __init__(self) -> None:
        super().__init__()
        self.down = nn.ModuleList(
            nn.Sequential(
                convolution(inputs, outputs, 4 if inputs == CHANNELS else 3, 2),
                convolution(outputs, outputs),
            )
            for inputs, outputs in zip((CHANNELS, *WIDTHS), WIDTHS, strict=False)
        )
        self.context = convolution(WIDTHS[-1], WIDTHS[-1])
        self.narrow = nn.ModuleList(
            nn.Conv2d(deep, shallow, 1) for shallow, deep in zip(WIDTHS, WIDTHS[1:], strict=False)
        )
        self.up = nn.ModuleList(convolution(width, width) for width in WIDTHS[:-1])
        self.head = nn.Conv2d(WIDTHS[0], 4, 1)
        nn.init.constant_(self.head.bias, -2.0)  # Most of a page is paper.

    def forward(self, x: Tensor) -> Tensor:
        skips = []
        for level in self.down:
            x = level(x)
            skips.append(x)
        x = self.context(x)
        for level in reversed(range(len(self.up))):
            coarse = functional.interpolate(self.narrow[level](x), scale_factor=2.0)
            x = self.up[level](coarse + skips[level])
        return torch.pixel_shuffle(self.head(x), 2)
