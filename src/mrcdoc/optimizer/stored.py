"""What `optimize` wrote, for `inspect` and `verify`. Its pages are taken as a viewer shows them."""

from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from mrcdoc.codecs.pdf.document import MOVES_KEY
from mrcdoc.codecs.pdf.reader import layer_streams, shared_bytes
from mrcdoc.codecs.stored import StoredPage, parsing
from mrcdoc.geometry import planes
from mrcdoc.geometry.moves import Moves
from mrcdoc.optimizer import showing
from mrcdoc.optimizer.leafing import SOURCE_PAGE_KEY
from mrcdoc.optimizer.survey import Image, Sheet, check_page, survey
from mrcdoc.scans.pdf import marks
from mrcdoc.scans.pdf.masking import mask_of
from mrcdoc.scans.pdf.source import PdfFile
from mrcdoc.support.arrays import Array, Floats, Pixels


class OptimizedDocument:
    format = "pdf"

    def __init__(self, path: Path, password: str | None = None) -> None:
        self._file, self._settings = PdfFile(path, password), ""
        with parsing(path), self._file.opened(flat=True) as pdf:
            found = survey(pdf)
            self._sheets, masks = found.sheets, []
            sizes = [Counter(mask=0, foreground=0, background=0, text=0) for _ in found.sheets]
            for image in (image for image in found.images if image.numbers() and image.pages):
                own = pdf.get_object(image.embedded.pieces[0][0])
                if settings := marks.settings_of(own):
                    self._settings = settings
                    streams = _layers_of(own, image)
                    masks.append(streams.get("mask"))
                    for page in image.pages:
                        sizes[page].update({name: int(s.Length) for name, s in streams.items()})
            self._onwards = [_onwards(page.obj) for page in pdf.pages]
            numbers: list[Any] = [page.obj.get(SOURCE_PAGE_KEY) for page in pdf.pages]
            self.source_pages = [n - 1 for n in numbers if isinstance(n, int) and n > 0]
            """Each page's place in its source, if any page was dropped."""
            self.dictionary_bytes = shared_bytes(masks)
            with self._file.viewed() as document:
                points = [document.get_page_size(index) for index in range(len(self._sheets))]
            self.pages = [
                StoredPage(
                    *showing.size_of(own, sheet),
                    round(72 * showing.density_of(sheet), 2),
                    dict(counted),
                    {},
                )
                for own, sheet, counted in zip(points, self._sheets, sizes, strict=True)
            ]

    def settings(self) -> str:
        """Empty if `optimize` changed nothing in it."""
        return self._settings

    def render(self, index: int) -> Pixels:
        return self._shown(self._file.path, index, self._sheets[index]).pixels

    def source_of(self, index: int, path: Path, source_index: int) -> tuple[Pixels, Moves | None]:
        """A page of the source as it is shown, and how it was moved to become page `index`."""
        old, onwards = self._shown(path, source_index, self._sheets[index]), self._onwards[index]
        if onwards is None and "rotate=" not in self._settings:
            return old.pixels, None
        new = self._shown(self._file.path, index, self._sheets[index])
        matrix = new.to_pixels.T @ (planes.STILL if onwards is None else onwards)
        return old.pixels, showing.moves_between(old, matrix, new.pixels.shape[1::-1])

    def _shown(self, path: Path, index: int, sheet: Sheet) -> showing.Shown:
        with parsing(path):
            return showing.shown(replace(self._file, path=path), index, sheet)

    def layers(self, index: int) -> dict[str, Array]:
        return {}

    def check(self) -> None:
        for index, sheet in enumerate(self._sheets):
            if sheet.images:
                check_page(self._file, index)


def _onwards(page: Any) -> Floats | None:
    if MOVES_KEY not in page:
        return None
    matrix = np.array(str(page[MOVES_KEY]).split(), np.float64).reshape(3, 3)
    if not 1e-3 < abs(np.linalg.det(matrix)) < 1e3:
        raise ValueError("its record of a page's moves is damaged")
    return matrix


def _layers_of(own: Any, image: Image) -> dict[str, Any]:
    if marks.scan_size(own):
        return layer_streams(own)
    if image.is_bilevel:
        return {"mask": own}
    mask = mask_of(own)[1]
    return {"background": own} if mask is None else {"foreground": own, "mask": mask}
