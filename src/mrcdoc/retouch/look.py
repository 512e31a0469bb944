"""What `--background` and `--colour` make of a scan, and how a copy of it is then judged."""

from dataclasses import dataclass, replace

import numpy as np

from mrcdoc.fidelity.damage import Damage
from mrcdoc.fidelity.gauge import Gauge
from mrcdoc.imaging import grids
from mrcdoc.mrc.bilevel import TwoTones
from mrcdoc.retouch.grey import greyed
from mrcdoc.retouch.paper import evened
from mrcdoc.support.arrays import Pixels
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

    def measure(self, scan: Gauge, copy: Pixels, asked: Gauge | None = None) -> Damage:
        """Paper that was removed is no damage. Writing that was removed is.

        `asked` is the scan's `gauge`, if that is at hand.
        """
        if self == Look():
            return scan.measure(copy)
        if self.colour == "bw":
            return scan.vanished(copy)
        asked = asked or self.gauge(scan)
        return asked.measure(copy).with_losses_of(scan.vanished(asked.scan))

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
