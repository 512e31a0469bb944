"""What `--background` and `--colour` make of a scan, and how a copy of it is then judged."""

from dataclasses import dataclass, replace

import numpy as np

from mrcdoc.check.features import HARMS
from mrcdoc.fidelity.gauge import Gauge
from mrcdoc.imaging import grids
from mrcdoc.mrc.bilevel import TwoTones
from mrcdoc.retouch.grey import greyed
from mrcdoc.retouch.paper import evened
from mrcdoc.support.model import BLACK, WHITE, Colour

_LEAST_GREY_CONTRAST = 100


@dataclass(frozen=True)
class Look:
    background: str = "keep"
    colour: str = "keep"

    def gauge(self, scan: Gauge) -> Gauge:
        """Of the page that was asked for; for `bw`, of the grey one that it is drawn from."""
        if self == Look():
            return scan
        pixels = scan.scan
        if self.background != "keep" or self.colour == "bw":
            is_white = self.background == "white" or self.colour == "bw"
            pixels = evened(pixels, scan.half, scan.content, is_white)
        if self.colour != "keep":
            pixels = greyed(pixels, scan.content)
        return Gauge(pixels, scan.content)

    def harms(self, quality: str) -> tuple[str, ...]:
        """Those that the check must not find, since the user did not ask for them."""
        if quality == "small":
            return ("writing",)
        asked_for = {"keep": (), "grey": ("hue",), "bw": ("hue", "picture")}[self.colour]
        return tuple(harm for harm in HARMS if harm not in asked_for)

    def of_two_tones(self, tones: TwoTones) -> TwoTones:
        """The mask holds the darker tone."""
        ink, paper = (_grey(colour) for colour in (tones.ink, tones.paper))
        is_lost = self.colour == "grey" and paper[0] - ink[0] < _LEAST_GREY_CONTRAST
        if self.colour == "bw" or (is_lost and (ink, paper) != (tones.ink, tones.paper)):
            return TwoTones(tones.mask, BLACK, WHITE)
        tones = replace(tones, ink=ink, paper=paper) if self.colour == "grey" else tones
        return replace(tones, paper=WHITE) if self.background == "white" else tones


def _grey(colour: Colour) -> Colour:
    level = int(grids.to_grey(np.array([[colour]], np.uint8))[0, 0])
    return level, level, level
