"""Words made fit for both formats."""

import re
import unicodedata
from dataclasses import dataclass
from itertools import pairwise

from mrcdoc.support.model import Line, Word
from mrcdoc.text import scripts
from mrcdoc.text.placing import union

_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufeff\ufffe\uffff]")


@dataclass(frozen=True)
class PageText:
    lines: tuple[Line, ...]
    size: tuple[int, int] | None = None
    """Width and height of the picture that the boxes refer to, when it is stated."""
    has_boxes: bool = True
    """If not, the boxes are made up, and may be stretched to any shape."""
    units_per_inch: int | None = None
    """Of boxes that are not in pixels, when there is no `size` to scale them by."""
    sure_letters: int = 0
    """Those of the words in which OCR had confidence."""

    def in_pixels(self, dpi: float) -> "PageText":
        if not self.units_per_inch:
            return self
        scale = dpi / self.units_per_inch
        return PageText(tuple(tuple(w.scaled(scale, scale) for w in line) for line in self.lines))

    def fitted(self, width: int, height: int) -> tuple[Line, ...]:
        """Scaled to the page, and every box inside it and not empty.

        One empty box would make a DjVu page's whole text unreadable.
        """
        across, down = (width / self.size[0], height / self.size[1]) if self.size else (1, 1)

        def span(start: float, end: float, limit: int) -> tuple[int, int]:
            low = min(max(round(min(start, end)), 0), limit - 1)
            return low, min(max(round(max(start, end)), low + 1), limit)

        lines = []
        for line in self.lines:
            words = []
            for word in line:
                left, right = span(word.box[0] * across, word.box[2] * across, width)
                top, bottom = span(word.box[1] * down, word.box[3] * down, height)
                if text := printable(word.text):
                    words.append(Word(text, (left, top, right, bottom)))
            if words:
                lines.append(_without_false_spaces(words))
        return tuple(lines)


def _without_false_spaces(words: list[Word]) -> Line:
    """Every format puts a space between words, so touching Chinese or Thai ones become one."""
    whole = union([word.box for word in words])
    along = int(scripts.is_vertical(whole, sum(len(word.text) for word in words)))
    height = max(word.box[3 - along] - word.box[1 - along] for word in words)
    runs = [words[:1]]
    for before, word in pairwise(words):
        gap = max(
            word.box[along] - before.box[2 + along], before.box[along] - word.box[2 + along], 0
        )
        if gap <= height * scripts.widest_gap_within_a_word(before.text[-1], word.text[0]):
            runs[-1].append(word)
        else:
            runs.append([word])
    return tuple(Word("".join(w.text for w in run), union([w.box for w in run])) for run in runs)


def printable(text: str) -> str:
    return " ".join(unicodedata.normalize("NFC", _UNPRINTABLE.sub(" ", text)).split())
