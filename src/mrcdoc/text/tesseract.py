"""OCR by Tesseract."""

import re
from dataclasses import replace

from mrcdoc.errors import MissingToolError
from mrcdoc.support import netpbm, programs, tools
from mrcdoc.support.arrays import Pixels
from mrcdoc.support.files import scratch_folder
from mrcdoc.text.hocr import parse_hocr
from mrcdoc.text.words import PageText

_SURE_PERCENT = 80


def installed_languages() -> list[str]:
    tools.require(tools.TESSERACT)
    return tools.run("tesseract", "--list-langs").decode(errors="replace").splitlines()[1:]


def require(languages: str) -> None:
    installed = installed_languages()
    for language in languages.split("+"):
        if language not in installed:
            package = "tesseract-ocr-" + language.lower().replace("_", "-").replace("/", "-")
            advice = programs.advice(
                linux=f"run apt install {package}",
                macos="run brew install tesseract-lang",
                windows="run its installer again, and tick the language",
            )
            raise MissingToolError(
                f"Tesseract has no language {language!r} (it has "
                f"{', '.join(installed) or 'none'}); {advice}"
            )


def read_words(pixels: Pixels, dpi: float, languages: str) -> PageText:
    hocr = _run(pixels, dpi, languages, "-c", "tessedit_create_hocr=1")
    if not (pages := parse_hocr(hocr)):
        raise tools.bad_output("tesseract", "no hOCR")
    words = re.findall(r"x_wconf (\d+)[^>]*>([^<]*)", hocr)
    sure = (word for confidence, word in words if int(confidence) >= _SURE_PERCENT)
    return replace(pages[0], sure_letters=sum(sum(map(str.isalnum, word)) for word in sure))


def read_block(pixels: Pixels, dpi: float, languages: str) -> str:
    """The page as one block of text, so that layout analysis does not blur a comparison."""
    return _run(pixels, dpi, languages, "--psm", "6")


def _run(pixels: Pixels, dpi: float, languages: str, *flags: str) -> str:
    with scratch_folder() as folder:
        netpbm.write(folder / "in.pnm", pixels)
        believed = min(max(round(dpi), 70), 2400)  # Tesseract's own range.
        output = tools.run(
            "tesseract", "in.pnm", "-", "-l", languages, "--dpi", believed, *flags, folder=folder
        )
    return output.decode(errors="replace")
