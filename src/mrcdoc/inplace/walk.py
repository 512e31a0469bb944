"""Follow a page's content, into its forms, and note where and how it draws each image."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pikepdf

from mrcdoc.arrays import Floats
from mrcdoc.imaging.pdf_entries import entry, inherited
from mrcdoc.scans.page import ObjectId
from mrcdoc.scans.pdf_layout import affine, bounds_of

SIZE_KEY = "/MRCD_ScanSize"
"""On a form that stands for a scan: that scan's width and height."""
_DEEPEST_FORM, _MOST_STEPS = 20, 5_000_000
_SHOWS_TEXT, _INVISIBLE_MODES = ("Tj", "TJ", "'", '"'), (3, 7)
_MARKS_OR_PAINTS = {"f", "F", "f*", "S", "s", "B", "B*", "b", "b*", "sh", "BMC", "BDC", "EMC"}


@dataclass(frozen=True)
class State:
    matrix: Floats = field(default_factory=lambda: np.eye(3))
    clips: tuple[Floats, ...] = ()
    """The bounds of each clipping path in force."""
    is_translucent: bool = False
    is_blended: bool = False
    has_soft_mask: bool = False
    text_mode: int = 0


@dataclass(frozen=True)
class Moment:
    """Just before one instruction of a page or a form."""

    index: int
    state: State
    run: int
    """The same for as long as nothing but images is drawn."""


@dataclass(frozen=True)
class Drawing:
    image: Any
    holder: ObjectId
    """The page or the form whose content draws it."""
    owner: ObjectId
    """The one whose resources apply there."""
    moments: tuple[Moment, ...]
    """Each `q` that is still open, and then its own `Do`."""

    @property
    def state(self) -> State:
        return self.moments[-1].state

    def size(self) -> tuple[int, int]:
        width, height = self.image.get(SIZE_KEY) or (self.image.Width, self.image.Height)
        return int(width), int(height)

    def bounds(self) -> Floats:
        return bounds_of((0, 0, 1, 1), self.state.matrix)


@dataclass
class Content:
    drawings: list[Drawing] = field(default_factory=list)
    inline_images: list[tuple[int, int, int]] = field(default_factory=list)
    """Width, height and bytes."""
    text_bytes: int = 0
    visible_text_bytes: int = 0
    open_saves: int = 0
    """The `q` that the page leaves without a `Q`."""
    _steps: int = 0
    _run: int = 0

    @classmethod
    def of(cls, page: Any) -> "Content":
        content = cls()
        content.open_saves = content._follow(page, page, State(), 0)
        return content

    def _follow(self, holder: Any, owner: Any, state: State, depth: int) -> int:
        resources, saved = inherited(owner, "/Resources"), list[Moment]()
        path: list[float] = []
        steps: list[Any] = pikepdf.parse_content_stream(holder)
        self._steps += len(steps) + 20
        if depth > _DEEPEST_FORM or self._steps > _MOST_STEPS:
            raise ValueError("its content is too intricate")
        for index, step in enumerate(steps):
            name, operands = str(step.operator), step.operands
            if name == "q":
                saved.append(Moment(index, state, self._run))
            elif name == "Q" and saved:
                state = saved.pop().state
            elif name == "Do":
                item = entry(resources, "/XObject", str(operands[0]))
                if entry(item, "/Subtype") == "/Image" or entry(item, SIZE_KEY):
                    moments = (*saved, Moment(index, state, self._run))
                    self.drawings.append(Drawing(item, holder.objgen, owner.objgen, moments))
                elif entry(item, "/Subtype") == "/Form":
                    self._enter(item, owner, state, depth)
            elif name == "re":
                left, bottom, width, height = map(float, operands)
                path = [left, bottom, left + width, bottom + height] if not path else [0, 0, 0, 0]
            elif name in ("m", "l", "c", "v", "y"):
                path = [0, 0, 0, 0]  # As a clip, any other shape is taken to hide everything.
            elif name in ("W", "W*"):
                bounds = bounds_of(tuple(path or [0, 0, 0, 0]), state.matrix)
                state = replace(state, clips=(*state.clips, bounds))
            elif name == "n" or name in _MARKS_OR_PAINTS:
                path, self._run = [], self._run + (name != "n")
            elif name in _SHOWS_TEXT:
                self._show(operands[-1], state)
            elif name == "INLINE IMAGE":
                self._run += 1
                size = len(step.iimage.unparse())
                self.inline_images.append((step.iimage.width, step.iimage.height, size))
            else:
                state = _after(name, operands, state, resources)
        return len(saved)

    def _enter(self, form: Any, owner: Any, state: State, depth: int) -> None:
        matrix = affine(form.get("/Matrix", (1, 0, 0, 1, 0, 0))) @ state.matrix
        self._run += 1
        owner = form if "/Resources" in form else owner
        self._follow(form, owner, replace(state, matrix=matrix), depth + 1)
        self._run += 1

    def _show(self, shown: Any, state: State) -> None:
        parts = shown if isinstance(shown, pikepdf.Array) else [shown]
        size = sum(len(bytes(part)) for part in parts if isinstance(part, pikepdf.String))
        self.text_bytes += size
        self.visible_text_bytes += size * (state.text_mode not in _INVISIBLE_MODES)
        self._run += 1


def _after(name: str, operands: Any, state: State, resources: Any) -> State:
    if name == "cm":
        return replace(state, matrix=affine(operands) @ state.matrix)
    if name == "Tr":
        return replace(state, text_mode=int(operands[0]))
    if name == "gs":
        settings = entry(resources, "/ExtGState", str(operands[0]), default={})
        if "/ca" in settings:
            state = replace(state, is_translucent=settings.ca < 1)
        if "/BM" in settings:
            state = replace(state, is_blended=settings.BM not in ("/Normal", "/Compatible"))
        if "/SMask" in settings:
            state = replace(state, has_soft_mask=settings.SMask != "/None")
    return state
