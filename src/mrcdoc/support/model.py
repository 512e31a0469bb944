"""The plain values that pass between stages."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

Colour = tuple[int, int, int]
BLACK: Colour = (0, 0, 0)
WHITE: Colour = (255, 255, 255)

Box = tuple[int, int, int, int]
"""Left, top, right, bottom in page pixels, from the top left; the last two exclusive."""

Format = Literal["djvu", "pdf"]
LONGEST_FACT = 8_000
"""Characters. PDF/A allows a string 32,767 bytes."""


@dataclass(frozen=True)
class Layer:
    """A coded colour layer. Its cells are `reduction` page pixels wide, from the bottom left."""

    codec: str
    data: bytes
    width: int
    height: int
    channels: int
    reduction: int = 1


@dataclass(frozen=True)
class Word:
    text: str
    box: Box

    def scaled(self, across: float, down: float) -> "Word":
        left, top, right, bottom = self.box
        box = round(left * across), round(top * down), round(right * across), round(bottom * down)
        return Word(self.text, box)

    def turned(self, page_height: int) -> "Word":
        """With its page, by a quarter clockwise."""
        left, top, right, bottom = self.box
        return Word(self.text, (page_height - bottom, left, page_height - top, right))


Line = tuple[Word, ...]
"""Words in reading order."""


@dataclass(frozen=True)
class CodedPage:
    width: int
    height: int
    dpi: float
    mask: bytes
    """JB2 or JBIG2; empty when the page has no ink."""
    foreground: Layer | Colour = BLACK
    background: Layer | Colour = WHITE
    lines: tuple[Line, ...] = ()
    dictionary: bytes = b""
    """Shapes that `mask` shares with other pages."""
    scale: int = 1
    """Its pixels and dpi, in multiples of the scan's."""
    text_turns: int = 0
    """The clockwise quarter turns that would set its `lines` upright."""
    moves: str = ""
    """How it was made from its scan, as `Moves` writes it; empty if nothing moved."""


@dataclass(frozen=True)
class Bookmark:
    title: str
    page: int
    """From 0."""
    children: tuple["Bookmark", ...] = ()

    @classmethod
    def tree(cls, entries: list[tuple[int, str, int]]) -> tuple["Bookmark", ...]:
        """From (depth, title, page) in reading order."""
        following: list[tuple[int, Bookmark]] = []
        for depth, title, page in reversed(entries):
            children = []
            while following and following[-1][0] > depth:
                children.append(following.pop()[1])
            following.append((depth, cls(title, page, tuple(children))))
        return tuple(bookmark for _, bookmark in reversed(following))


@dataclass(frozen=True)
class Metadata:
    producer: str = ""
    settings: str = ""
    title: str = ""
    author: str = ""
    labels: tuple[str, ...] = ()
    outline: tuple[Bookmark, ...] = ()
    extra: dict[str, str] = field(default_factory=dict)
    """Subject, Keywords, Date, Language, Rights and Identifier."""

    def for_pages(self, kept: Sequence[int], moves_bookmarks: bool = False) -> "Metadata":
        """A bookmark goes with its page, unless it has children that stay or `moves_bookmarks`.

        It then points to the next page that stays.
        """
        staying = set(kept)

        def moved(marks: tuple[Bookmark, ...]) -> tuple[Bookmark, ...]:
            return tuple(
                Bookmark(mark.title, min(bisect_left(kept, mark.page), len(kept) - 1), children)
                for mark, children in ((mark, moved(mark.children)) for mark in marks)
                if moves_bookmarks or children or mark.page in staying
            )

        labels = tuple(self.labels[index] for index in kept) if self.labels else ()
        return replace(self, labels=labels, outline=moved(self.outline))

    def for_halves(self, scans: Sequence[int]) -> "Metadata":
        """`scans` has each page's. A spread's bookmarks open its first half."""

        def moved(marks: tuple[Bookmark, ...]) -> tuple[Bookmark, ...]:
            return tuple(
                Bookmark(m.title, bisect_left(scans, m.page), moved(m.children)) for m in marks
            )

        counts = Counter(scans)
        labels = tuple(
            label + half
            for scan, label in enumerate(self.labels)
            for half in (("a", "b") if counts[scan] > 1 else ("",))
        )
        return replace(self, labels=labels, outline=moved(self.outline))

    def fit_for(self, output_format: Format) -> "Metadata":
        if output_format != "pdf":
            return self
        length = LONGEST_FACT

        def cut(marks: tuple[Bookmark, ...]) -> tuple[Bookmark, ...]:
            return tuple(Bookmark(m.title[:length], m.page, cut(m.children)) for m in marks)

        return Metadata(
            self.producer,
            self.settings[:length],
            self.title[:length],
            self.author[:length],
            labels=tuple(label[:length] for label in self.labels),
            outline=cut(self.outline),
            extra={key: value[:length] for key, value in self.extra.items()},
        )


def coded_bytes(layer: Layer | Colour) -> int:
    return len(layer.data) if isinstance(layer, Layer) else 0
