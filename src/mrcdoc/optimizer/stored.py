"""What `optimize` wrote, for `inspect` and `verify`. Its pages are taken as a viewer shows them."""

from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

from mrcdoc.codecs.pdf.reader import layer_streams, shared_bytes
from mrcdoc.codecs.stored import StoredPage, parsing
from mrcdoc.optimizer import showing
from mrcdoc.optimizer.survey import Image, check_page, survey
from mrcdoc.scans.pdf import marks
from mrcdoc.scans.pdf.masking import mask_of
from mrcdoc.scans.pdf.source import PdfFile
from mrcdoc.support.arrays import Array, Pixels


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
        return self.same_page_of(self._file.path, index)

    def same_page_of(self, path: Path, index: int) -> Pixels:
        with parsing(path):
            return showing.shown(replace(self._file, path=path), index, self._sheets[index])

    def layers(self, index: int) -> dict[str, Array]:
        return {}

    def check(self) -> None:
        for index, sheet in enumerate(self._sheets):
            if sheet.images:
                check_page(self._file, index)


def _layers_of(own: Any, image: Image) -> dict[str, Any]:
    if marks.scan_size(own):
        return layer_streams(own)
    if image.is_bilevel:
        return {"mask": own}
    mask = mask_of(own)[1]
    return {"background": own} if mask is None else {"foreground": own, "mask": mask}
