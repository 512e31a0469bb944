"""PDF pages back to pixels, by PDFium."""

from typing import IO

import numpy as np

from mrcdoc.support.arrays import Pixels
from mrcdoc.support.pdfium_lock import PDFIUM


def render_page(file: IO[bytes], index: int, shape: tuple[int, ...], grey: bool = False) -> Pixels:
    import pypdfium2 as pdfium
    import pypdfium2.raw as raw

    height, width = shape[:2]
    with PDFIUM, pdfium.PdfDocument(file) as document:
        page = document[index]
        layout = raw.FPDFBitmap_Gray if grey else raw.FPDFBitmap_BGR
        bitmap = pdfium.PdfBitmap.new_native(width, height, layout)
        bitmap.fill_rect((255, 255, 255, 255), 0, 0, width, height)
        raw.FPDF_RenderPageBitmap(bitmap, page, 0, 0, width, height, 0, 0)
        pixels = bitmap.to_numpy()
        result: Pixels = np.array(pixels.reshape(height, width) if grey else pixels[..., ::-1])
        bitmap.close()
    return result
