"""Follow all that a page draws, once and within bounds, and note where and how it draws images."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pikepdf

from mrcdoc.scans.page import ObjectId
from mrcdoc.scans.pdf import inline, marks
from mrcdoc.scans.pdf.instructions import (
    INVISIBLE_MODES,
    MARKS_OR_PAINTS,
    MOVES_TEXT,
    OPERATORS,
    SETS_FILL,
    SHOWS_TEXT,
    next_line,
    numbers_of,
    operator_of,
    token_counts,
)
from mrcdoc.scans.pdf.layout import DEEPEST_FORM, affine, bounds_of
from mrcdoc.scans.pdf.placing import Drawing, Fill, Lettering, Moment, State, split_by_sight
from mrcdoc.scans.pdf.streams import FAILS_CHECKSUM, TooLongError, unfiltered
from mrcdoc.support.arrays import Floats
from mrcdoc.support.pdf_entries import entry, inherited

MOST_CONTENT_BYTES, MOST_TOKENS = 100_000_000, 1_000_000
_TOKENS_PER_VISIT, _TOKENS_PER_IMAGE = 50, 10
_MOST_SAVES, _MOST_CLIPS = 1000, 32

# Viewers pass over operands that no operator follows.
warnings.filterwarnings("ignore", "Unexpected end of stream", UserWarning, r"pikepdf\.")


class LimitError(ValueError):
    """Its message names the limit that a page is past."""


@dataclass
class Content:
    drawings: list[Drawing] = field(default_factory=list)
    """By the page, its forms and the patterns that they fill with."""
    fills: list[Fill] = field(default_factory=list)
    """Those whose tile draws an image."""
    reached: dict[ObjectId, Any] = field(default_factory=dict)
    """Every image and form in use: also by masks, patterns, glyphs and annotations."""
    inline_images: list[Drawing] = field(default_factory=list)
    """Also those of glyphs, annotations and masks."""
    missing: list[str] = field(default_factory=list)
    """Names that are drawn and stand for nothing."""
    visible_text_bytes: int = 0
    hidden_text: list[Lettering] = field(default_factory=list)
    is_understood: bool = True
    """If not, a viewer may find more in it than was found."""
    open_saves: int = 0
    """The `q` that the page leaves without a `Q`."""
    packing: float = 1
    """The bytes that its content takes in the file, as a share of those that it unpacks to."""

    @classmethod
    def of(cls, page: Any) -> "Content":
        """Raises `LimitError`, or another ValueError if the content is damaged."""
        with pikepdf.new() as scratch:
            return _Walk(page, scratch).run()

    def images(self) -> list[Any]:
        return [item for item in self.reached.values() if item.get("/Subtype") == "/Image"]


class _Walk:
    def __init__(self, page: Any, scratch: pikepdf.Pdf) -> None:
        self._page, self._scratch, self._found = page, scratch, Content()
        self._parsed: dict[ObjectId, tuple[list[Any], int]] = {}
        self._aside: set[tuple[ObjectId, ObjectId]] = set()
        self._pending: list[tuple[Any, Any, int]] = []
        """What paints without a place of its own, with its resources' owner and its depth."""
        self._fonts: set[object] = set()
        self._strings: list[Lettering] = []
        self._fails_checksum = self._has_nonsense = False
        self._filled: set[object] = set()
        self._filling: set[ObjectId] = set()
        self._tokens = self._bytes = self._stored_bytes = self._run = 0

    def run(self) -> Content:
        page, found = self._page, self._found
        found.open_saves = self._follow(page, page, State(), 0)
        own = len(found.drawings), len(found.fills)
        visible, found.hidden_text = split_by_sight(self._strings, found.drawings)
        found.visible_text_bytes = sum(string.size for string in visible)
        for appearance in _appearances(page):
            self._set_aside(appearance, page, 0)
        while self._pending:
            holder, owner, depth = self._pending.pop()
            self._follow(holder, owner, State(), depth)
        del found.drawings[own[0] :], found.fills[own[1] :]
        found.packing = self._stored_bytes / max(self._bytes, 1)
        is_garbled = self._has_nonsense or bool(self._scratch.get_warnings())
        if is_garbled and self._fails_checksum:
            raise ValueError(FAILS_CHECKSUM)
        found.is_understood = not (is_garbled or found.inline_images)
        return found

    def _set_aside(self, holder: Any, owner: Any, depth: int) -> None:
        if isinstance(holder, pikepdf.Stream):
            owner = holder if "/Resources" in holder else owner
            if (holder.objgen, owner.objgen) not in self._aside:
                self._aside.add((holder.objgen, owner.objgen))
                self._found.reached[holder.objgen] = holder
                self._pending.append((holder, owner, depth + 1))

    def _spend(self, tokens: int) -> None:
        self._tokens += tokens
        if self._tokens > MOST_TOKENS:
            raise LimitError(f"{MOST_TOKENS:,} operators and operands on a page")

    def _steps(self, holder: Any) -> list[Any]:
        if holder.objgen in self._parsed:
            steps, tokens = self._parsed[holder.objgen]
            self._spend(tokens)
            return steps
        streams = holder if isinstance(holder, pikepdf.Stream) else holder.get("/Contents")
        parts, before = [], self._tokens
        for stream in streams if isinstance(streams, pikepdf.Array) else [streams]:
            self._spend(_TOKENS_PER_VISIT)
            if isinstance(stream, pikepdf.Stream):
                try:
                    plain = unfiltered(stream, MOST_CONTENT_BYTES - self._bytes)
                except TooLongError:
                    raise LimitError(
                        f"{MOST_CONTENT_BYTES // 10**6} MB of content on a page"
                    ) from None
                parts.append(plain.data)
                self._bytes += len(plain.data)
                self._stored_bytes += len(stream.read_raw_bytes())
                self._fails_checksum |= plain.fails_checksum
                for count in token_counts(plain.data):
                    self._spend(count)
        steps = list(pikepdf.parse_content_stream(self._scratch.make_stream(b"\n".join(parts))))
        self._parsed[holder.objgen] = steps, self._tokens - before
        return steps

    def _follow(self, holder: Any, owner: Any, state: State, depth: int) -> int:
        if depth > DEEPEST_FORM:
            raise LimitError(f"{DEEPEST_FORM} forms within one another")
        resources, saved = inherited(owner, "/Resources"), list[Moment]()
        path: list[float] = []
        base, line, start = state.matrix, np.eye(3), 0
        steps = self._steps(holder)
        for index, step in enumerate(steps):
            name, operands = operator_of(step), step.operands
            start = start if path else index
            if name in MOVES_TEXT:
                line, state = next_line(name, operands, line, state)
            if name in SETS_FILL and (name == "scn" or state.fill is not None):
                tile = _resource(resources, "/Pattern", operands[-1]) if operands else None
                state = replace(state, fill=tile if isinstance(tile, pikepdf.Stream) else None)
            if name in ("f", "F", "f*") and state.fill is not None and path:
                fill = Fill(
                    state.fill, holder.objgen, owner.objgen, start, index, name == "f*", base
                )
                self._fill(fill, steps[start:index], state, depth)
            if name == "q":
                saved.append(Moment(index, state, self._run))
                if len(saved) > _MOST_SAVES:
                    raise LimitError(f"{_MOST_SAVES:,} saved states on a page")
            elif name == "Q" and saved:
                state = saved.pop().state
            elif name == "Do" and operands:
                moments = (*saved[-DEEPEST_FORM:], Moment(index, state, self._run))
                self._draw(operands[-1], holder, owner, moments, depth)
            elif name == "re":
                left, bottom, width, height = numbers_of(operands, 4) or (0, 0, 0, 0)
                path = [left, bottom, left + width, bottom + height] if not path else [0, 0, 0, 0]
            elif name in ("m", "l", "c", "v", "y"):
                path = [0, 0, 0, 0]  # As a clip, any other shape is taken to hide everything.
            elif name in ("W", "W*"):
                self._spend(_TOKENS_PER_IMAGE)
                box = tuple(path) if path and len(state.clips) < _MOST_CLIPS else (0, 0, 0, 0)
                clips = (*state.clips[:_MOST_CLIPS], bounds_of(box, state.matrix))
                state = replace(state, clips=clips)
            elif name == "n" or name in MARKS_OR_PAINTS:
                path, self._run = [], self._run + (name != "n")
            elif name in SHOWS_TEXT and operands:
                self._show(step, holder, index, state, line)
            elif name == "INLINE IMAGE":
                moments = (*saved[-DEEPEST_FORM:], Moment(index, state, self._run))
                entries = inline.entries_of(step.iimage, resources)
                drawing = Drawing(entries, holder.objgen, owner.objgen, moments, step.iimage)
                self._found.drawings.append(drawing)
                self._found.inline_images.append(drawing)
            elif name == "cm" and (numbers := numbers_of(operands, 6)):
                state = replace(state, matrix=affine(numbers) @ state.matrix)
            elif name == "Tr" and (numbers := numbers_of(operands, 1)):
                state = replace(state, text_mode=int(numbers[0]))
            elif name == "TL" and (numbers := numbers_of(operands, 1)):
                state = replace(state, leading=numbers[0])
            elif name == "gs" and operands:
                state = self._set(
                    _resource(resources, "/ExtGState", operands[-1]), state, owner, depth
                )
            elif name == "Tf" and operands:
                self._use_font(_resource(resources, "/Font", operands[0]), owner, depth)
            elif name in ("scn", "SCN") and operands:
                self._set_aside(_resource(resources, "/Pattern", operands[-1]), owner, depth)
            elif name not in OPERATORS:
                self._has_nonsense = True
        return len(saved)

    def _draw(
        self, name: Any, holder: Any, owner: Any, moments: tuple[Moment, ...], depth: int
    ) -> None:
        found, state = self._found, moments[-1].state
        item = _resource(inherited(owner, "/Resources"), "/XObject", name)
        if item is None:  # Viewers then look in the page's.
            item = _resource(inherited(self._page, "/Resources"), "/XObject", name)
        if not isinstance(item, pikepdf.Stream):
            found.missing.append(repr(name))
            return
        self._spend(_TOKENS_PER_IMAGE)
        if item.get("/Subtype") == "/Form" and not marks.scan_size(item):
            matrix = affine(numbers_of(item.get("/Matrix"), 6) or (1, 0, 0, 1, 0, 0)) @ state.matrix
            self._run += 1
            owner = item if "/Resources" in item else owner
            self._follow(item, owner, replace(state, matrix=matrix), depth + 1)
            self._run += 1
        elif item.get("/Subtype") in ("/Image", "/Form"):
            found.drawings.append(Drawing(item, holder.objgen, owner.objgen, moments))
            self._set_aside(item if item.Subtype == "/Form" else None, owner, depth)
        for part in (item, item.get("/Mask"), item.get("/SMask")):
            if isinstance(part, pikepdf.Stream):
                found.reached[part.objgen] = part

    def _fill(self, fill: Fill, path: list[Any], state: State, depth: int) -> None:
        """`fill.matrix` is still that of its holder, in which a pattern is placed."""
        tile, found = fill.pattern, self._found
        if not entry(tile, "/Resources", "/XObject") or tile.objgen in self._filling:
            return
        placed = affine(numbers_of(tile.get("/Matrix"), 6) or (1, 0, 0, 1, 0, 0)) @ fill.matrix
        if not (np.linalg.det(placed) and np.linalg.det(state.matrix)):
            return
        if (key := (tile.objgen, placed.tobytes())) not in self._filled:
            self._filled.add(key)
            self._filling.add(tile.objgen)
            self._run += 1
            self._follow(tile, tile, replace(state, matrix=placed, fill=None), depth + 1)
            self._filling.remove(tile.objgen)
        matrix = placed @ np.linalg.inv(state.matrix)
        if _lies_in_one_tile(path, np.linalg.inv(matrix), tile):
            found.fills.append(replace(fill, matrix=matrix))

    def _show(self, step: Any, holder: Any, index: int, state: State, line: Floats) -> None:
        shown, (x, y, _) = step.operands[-1], (line[2] @ state.matrix).tolist()
        parts = shown if isinstance(shown, pikepdf.Array) else [shown]
        size = sum(len(bytes(part)) for part in parts if isinstance(part, pikepdf.String))
        is_invisible = state.text_mode in INVISIBLE_MODES or not (state.opacity or state.text_mode)
        rest = "T*" if operator_of(step) in MOVES_TEXT else ""
        if spacing := numbers_of(step.operands[:-1], 2):
            rest = f"{spacing[0]:f} Tw {spacing[1]:f} Tc {rest}"
        before = len(self._found.drawings)
        self._strings.append(
            Lettering(holder.objgen, index, (x, y), size, before, is_invisible, rest)
        )
        self._run += 1

    def _use_font(self, font: Any, owner: Any, depth: int) -> None:
        """A Type 3 font's glyphs are content too."""
        if not isinstance(glyphs := entry(font, "/CharProcs"), pikepdf.Dictionary):
            return
        if not font.is_indirect or (font.objgen, owner.objgen) not in self._fonts:
            self._fonts.add((font.objgen, owner.objgen))
            self._spend(len(glyphs.keys()))
            for _, glyph in glyphs.items():
                self._set_aside(glyph, font if "/Resources" in font else owner, depth)

    def _set(self, settings: Any, state: State, owner: Any, depth: int) -> State:
        if not isinstance(settings, pikepdf.Dictionary):
            return state
        if opacity := numbers_of([settings.get("/ca")], 1):
            state = replace(state, opacity=opacity[0])
        if "/BM" in settings:
            state = replace(state, is_blended=settings.BM not in ("/Normal", "/Compatible"))
        if "/SMask" in settings:
            state = replace(state, has_soft_mask=settings.SMask != "/None")
            self._set_aside(entry(settings, "/SMask", "/G"), owner, depth)
        if isinstance(font := settings.get("/Font"), pikepdf.Array) and len(font):
            self._use_font(font[0], owner, depth)
        return state


def _lies_in_one_tile(path: list[Any], to_tile: Floats, tile: Any) -> bool:
    points, box = [], numbers_of(tile.get("/BBox"), 4)
    for step in path:
        numbers = numbers_of(step.operands, len(step.operands))
        if operator_of(step) == "re" and len(numbers) == 4:
            x, y, width, height = numbers
            numbers = [x, y, x + width, y, x, y + height, x + width, y + height]
        elif operator_of(step) not in ("m", "l", "c", "v", "y", "h"):
            return False
        points += [(*point, 1) for point in zip(numbers[::2], numbers[1::2], strict=False)]
    steps = np.abs(numbers_of([tile.get("/XStep"), tile.get("/YStep")], 2))
    if not (points and box and len(steps)) or tile.get("/PaintType") != 1:
        return False
    (low, high), filled = bounds_of(tuple(box), np.eye(3)), (np.array(points) @ to_tile)[:, :2]
    slack = (high - low) / 500
    # Up to where the tiles on either side begin.
    return bool(((filled > high - steps - slack) & (filled < low + steps + slack)).all())


def _resource(resources: Any, kind: str, name: Any) -> Any:
    names = entry(resources, kind)
    is_named = isinstance(name, pikepdf.Name) and isinstance(names, pikepdf.Dictionary)
    return names.get(name) if is_named else None


def _appearances(page: Any) -> Iterator[Any]:
    annotations = page.get("/Annots")
    for annotation in annotations if isinstance(annotations, pikepdf.Array) else ():
        for look in (entry(annotation, "/AP", key) for key in ("/N", "/R", "/D")):
            yield from (
                dict(look.items()).values() if isinstance(look, pikepdf.Dictionary) else [look]
            )
