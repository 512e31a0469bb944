"""A page whose scan was levelled or cropped: where all that is on it goes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pikepdf

from mrcdoc.codecs.pdf.document import MOVES_KEY
from mrcdoc.codecs.pdf.drawing import number
from mrcdoc.geometry import planes
from mrcdoc.geometry.moves import Moves
from mrcdoc.optimizer.survey import Sheet
from mrcdoc.scans.pdf import resources
from mrcdoc.scans.pdf.annotations import annotations_of
from mrcdoc.scans.pdf.instructions import numbers_of
from mrcdoc.scans.pdf.layout import affine
from mrcdoc.support.arrays import Floats
from mrcdoc.support.model import CodedPage

_OTHER_BOXES = ("/CropBox", "/BleedBox", "/TrimBox", "/ArtBox")
_POINT_LISTS = ("/QuadPoints", "/Vertices", "/L", "/CL")
_KEEP_THEIR_SHAPE = ("/Widget", "/Text", "/Popup", "/FileAttachment", "/FreeText")


@dataclass(frozen=True)
class Relocation:
    onwards: Floats
    """From the page's old coordinates to its new ones."""
    to_page: Floats
    """From the new scan's pixels to those."""
    size: tuple[int, int]

    @classmethod
    def of(cls, sheet: Sheet, coded: CodedPage) -> "Relocation":
        """The middle of the new page stays where it was, and so bookmarks still point there."""
        moves, old = Moves.read(coded.moves), np.reshape(sheet.seat.to_page, (3, 3))
        middle = np.divide(moves.size, 2)
        was = planes.mapped(middle, np.linalg.inv(moves.forwards()))
        coarser = planes.zoom(moves.scan_dpi * coded.scale / coded.dpi)
        new = old @ planes.shift(*was) @ coarser @ planes.shift(*-middle)
        onwards = new @ moves.forwards() @ np.linalg.inv(old)
        return cls(onwards / onwards[2, 2], new, moves.size)

    def carry_out(self, page: pikepdf.Page, sheet: Sheet, scan: Any) -> None:
        """The new `scan` is drawn outside the old content, so that it lies exactly square."""
        placed = (
            self.to_page @ planes.shift(0, self.size[1]) @ planes.zoom(self.size[0], -self.size[1])
        )
        drawn = f"q {_operands(placed)} cm {resources.add(page.obj, '/XObject', scan)} Do Q\n"
        under, over = (drawn, "") if sheet.seat.is_painted_first else ("", drawn)
        page.contents_add(f"{under}q {_operands(self.onwards)} cm\n".encode(), prepend=True)
        page.contents_add(("\nQ" * (1 + sheet.open_saves) + f"\n{over}").encode())
        for key in set(_OTHER_BOXES) & set(page.obj.keys()):
            del page.obj[key]
        page.obj.MediaBox = _bounds(planes.corners_of(0, 0, 1, 1), placed)
        page.obj[MOVES_KEY] = " ".join(map(str, planes.entries(self.onwards)))
        for annotation in annotations_of(page.obj):
            self._move(annotation)

    def _move(self, annotation: Any) -> None:
        for key in set(_POINT_LISTS) & set(annotation.keys()):
            annotation[key] = self._moved_points(annotation[key])
        if isinstance(strokes := annotation.get("/InkList"), pikepdf.Array):
            annotation.InkList = list(map(self._moved_points, strokes))
        if not (box := numbers_of(annotation.get("/Rect"), 4)):
            return
        corners = planes.corners_of(*box)
        if annotation.get("/Subtype") in _KEEP_THEIR_SHAPE:
            middle = corners.mean(axis=0)
            annotation.Rect = _bounds(
                corners, planes.shift(*planes.mapped(middle, self.onwards) - middle)
            )
            return
        annotation.Rect = _bounds(corners, self.onwards)
        if isinstance(looks := annotation.get("/AP"), pikepdf.Dictionary):
            annotation.AP = {key: self._turned(look, corners) for key, look in looks.items()}

    def _moved_points(self, listed: Any) -> Any:
        is_sound = isinstance(listed, pikepdf.Array) and len(listed) % 2 == 0
        if not (numbers := is_sound and numbers_of(listed, len(listed))):
            return listed
        return planes.mapped(np.reshape(numbers, (-1, 2)), self.onwards).round(3).ravel().tolist()

    def _turned(self, look: Any, corners: Floats) -> Any:
        """A copy, since others may share it. Viewers stretch it to its annotation's box."""
        if isinstance(look, pikepdf.Dictionary):
            return {
                key: self._turned(state, corners) if isinstance(state, pikepdf.Stream) else state
                for key, state in look.items()
            }
        if not (isinstance(look, pikepdf.Stream) and (box := numbers_of(look.get("/BBox"), 4))):
            return look
        own = affine(numbers_of(look.get("/Matrix"), 6) or (1, 0, 0, 1, 0, 0)).T
        sides = np.ptp(planes.mapped(planes.corners_of(*box), own), axis=0).clip(1e-6)
        copy = look.copy()
        copy.Matrix = (
            (self.onwards @ planes.zoom(*np.ptp(corners, axis=0) / sides) @ own)
            .T[:, :2]
            .round(6)
            .ravel()
            .tolist()
        )
        return copy


def _operands(matrix: Floats) -> str:
    return " ".join(map(number, matrix.T[:, :2].round(7).ravel() + 0.0))


def _bounds(points: Floats, matrix: Floats) -> list[float]:
    bounds: list[float] = planes.bounds_of(planes.mapped(points, matrix)).round(5).tolist()
    return bounds
