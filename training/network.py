"""The five networks. Each works below its input's resolution, which is what makes it fast."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from mrcdoc.check import features as check
from mrcdoc.content import features as content
from mrcdoc.segment.learned.features import CHANNELS

WIDTHS = (32, 64, 96)
CELL = 4


def convolution(inputs: int, outputs: int, size: int = 3, stride: int = 1) -> nn.Sequential:
    return nn.Sequential(
        nn.Conv2d(inputs, outputs, size, stride, (size - stride + 1) // 2, bias=False),
        nn.BatchNorm2d(outputs),
        nn.ReLU(inplace=True),
    )


def _down_and_up(net: nn.Module, features: Tensor) -> Tensor:
    x, skips = features, []
    for level in net.down:
        x = level(x)
        skips.append(x)
    x = net.context(x)
    for level in reversed(range(len(net.up))):
        coarse = functional.interpolate(net.narrow[level](x), scale_factor=2.0)
        x = net.up[level](coarse + skips[level])
    return x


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
        x = _down_and_up(self, features)
        return torch.pixel_shuffle(self.offset(x) + self.gain(x) * self.detail(features), CELL)


class StrokeNet(nn.Module):
    """Coverage (N, 1, H, W) to ink logits (N, 1, 2H, 2W). It sees 18 pixels across."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.body = nn.Sequential(
            convolution(1, width, 6, 2), *(convolution(width, width) for _ in range(3))
        )
        self.logits = nn.Conv2d(width, 16, 1)

    def forward(self, coverage: Tensor) -> Tensor:
        return torch.pixel_shuffle(self.logits(self.body(coverage)), 4)


class ContentNet(nn.Module):
    """Half-size features (N, 5, H, W) to (N, 9, H/4, W/4); sides are multiples of 32."""

    WIDTHS = (32, 40, 64, 48)

    def __init__(self) -> None:
        super().__init__()
        pairs = list(zip(self.WIDTHS, self.WIDTHS[1:], strict=False))
        first = convolution(content.CHANNELS, 16, 4, 2), convolution(16, self.WIDTHS[0], 4, 2)
        deeper = (nn.Sequential(convolution(a, b, 3, 2), convolution(b, b)) for a, b in pairs)
        entries = [nn.Sequential(*first), *deeper]
        self.down = nn.ModuleList(entries)
        self.context = convolution(self.WIDTHS[-1], self.WIDTHS[-1])
        self.narrow = nn.ModuleList(nn.Conv2d(deep, shallow, 1) for shallow, deep in pairs)
        # The finest level is where the time goes, so it only mixes what it is given.
        self.up = nn.ModuleList(
            convolution(width, width, 3 if level else 1)
            for level, width in enumerate(self.WIDTHS[:-1])
        )
        self.answers = nn.Conv2d(self.WIDTHS[0], len(content.OUTPUTS), 1)

    def forward(self, features: Tensor) -> Tensor:
        return self.answers(_down_and_up(self, features))


class CheckNet(nn.Module):
    """A pair's features (N, 48, H/4, W/4) to (N, 5, H/8, W/8); H and W are multiples of 32."""

    STEM, WIDTHS = 32, (48, 64, 56)

    def __init__(self) -> None:
        super().__init__()
        self.stem = convolution(check.CHANNELS, self.STEM, 1)
        pairs = list(zip((self.STEM, *self.WIDTHS), self.WIDTHS, strict=False))
        self.down = nn.ModuleList(
            nn.Sequential(convolution(a, b, 3, 2), convolution(b, b)) for a, b in pairs
        )
        self.context = convolution(self.WIDTHS[-1], self.WIDTHS[-1])
        self.narrow = nn.ModuleList(nn.Conv2d(deep, shallow, 1) for shallow, deep in pairs[1:])
        self.up = nn.ModuleList(
            convolution(width, width, 3 if level else 1)
            for level, width in enumerate(self.WIDTHS[:-1])
        )
        self.answers = nn.Conv2d(self.WIDTHS[0], len(check.OUTPUTS), 1)
        nn.init.constant_(self.answers.bias, -3.0)  # Most of a copy is sound.

    def forward(self, features: Tensor) -> Tensor:
        return self.answers(_down_and_up(self, self.stem(features)))


class UprightNet(nn.Sequential):
    """Patches (N, 1, H, W) to logits (N, 4, H/16, W/16) of their anticlockwise quarter turns."""

    def __init__(self) -> None:
        super().__init__(
            convolution(1, 24, 4, 2),
            convolution(24, 40, 3, 2),
            convolution(40, 40),
            convolution(40, 80, 3, 2),
            convolution(80, 80),
            convolution(80, 128, 3, 2),
            nn.Conv2d(128, 4, 1),
        )
