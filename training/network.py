"""The two networks. Each works below its input's resolution, which is what makes it fast."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from mrcdoc.segment.learned.features import CHANNELS

WIDTHS = (32, 64, 96)
CELL = 4


def convolution(inputs: int, outputs: int, size: int = 3, stride: int = 1) -> nn.Sequential:
    return nn.Sequential(
        nn.Conv2d(inputs, outputs, size, stride, (size - stride + 1) // 2, bias=False),
        nn.BatchNorm2d(outputs),
        nn.ReLU(inplace=True),
    )


class InkNet(nn.Module):
    """Features (N, 4, H, W) to ink logits (N, 1, H, W); sides are multiples of 16."""

    def __init__(self) -> None:
        super().__init__()
        entries = [convolution(CHANNELS, WIDTHS[0], 6, CELL)]
        entries += [convolution(a, b, 3, 2) for a, b in zip(WIDTHS, WIDTHS[1:], strict=False)]
        self.down = nn.ModuleList(
            nn.Sequential(entry, convolution(width, width))
            for entry, width in zip(entries, WIDTHS, strict=True)
        )
        self.context = convolution(WIDTHS[-1], WIDTHS[-1])
        self.narrow = nn.ModuleList(
            nn.Conv2d(deep, shallow, 1) for shallow, deep in zip(WIDTHS, WIDTHS[1:], strict=False)
        )
        self.up = nn.ModuleList(convolution(width, width) for width in WIDTHS[:-1])
        # A cell's 16 logits are offset + gain × a linear filter of its pixels. The filter carries
        # the outlines' detail past the coarse levels, which only have to set the threshold.
        self.offset = nn.Conv2d(WIDTHS[0], CELL**2, 1)
        self.gain = nn.Conv2d(WIDTHS[0], CELL**2, 1)
        self.detail = nn.Conv2d(CHANNELS, CELL**2, 6, CELL, 1)
        nn.init.constant_(self.offset.bias, -2.0)  # Most of a page is paper.
        nn.init.constant_(self.gain.bias, 1.0)
        with torch.no_grad():
            self.detail.weight *= 0.1
            for place in range(CELL**2):
                self.detail.weight[place, :3, 1 + place // CELL, 1 + place % CELL] = -0.7

    def forward(self, features: Tensor) -> Tensor:
        x, skips = features, []
        for level in self.down:
            x = level(x)
            skips.append(x)
        x = self.context(x)
        for level in reversed(range(len(self.up))):
            coarse = functional.interpolate(self.narrow[level](x), scale_factor=2.0)
            x = self.up[level](coarse + skips[level])
        return torch.pixel_shuffle(self.offset(x) + self.gain(x) * self.detail(features), CELL)


class StrokeNet(nn.Module):
    """Coverage (N, 1, H, W) to ink logits (N, 1, 2H, 2W). It sees 18 pixels across."""

    WIDTH = 48

    def __init__(self) -> None:
        super().__init__()
        self.body = nn.Sequential(
            convolution(1, self.WIDTH, 6, 2),
            *(convolution(self.WIDTH, self.WIDTH) for _ in range(3)),
        )
        self.logits = nn.Conv2d(self.WIDTH, 16, 1)

    def forward(self, coverage: Tensor) -> Tensor:
        return torch.pixel_shuffle(self.logits(self.body(coverage)), 4)
