"""`evaluate ocr`: Tesseract's accuracy after each enhancer."""

from collections.abc import Iterator

from mrcdoc.enhance import ENHANCERS
from mrcdoc.evaluate import plots
from mrcdoc.evaluate.corpus import Sample
from mrcdoc.evaluate.experiment import NO_FILTER, Experiment, Row, swept
from mrcdoc.evaluate.metrics import text_scores
from mrcdoc.pipeline.masks import enhanced, segmented_after
from mrcdoc.scans.page import Page
from mrcdoc.scans.reading import read_single
from mrcdoc.segment import SEGMENTERS
from mrcdoc.support.arrays import Pixels
from mrcdoc.support.tables import columns_of
from mrcdoc.text import tesseract


class Reader:
    """Scores copies of one page against its transcription, or else the scan's own reading."""

    def __init__(self, sample: Sample, page: Page, language: str | None) -> None:
        self._language, self._dpi = sample.language(language), page.dpi
        self._is_transcribed = bool(sample.transcription)
        self._truth = sample.transcription or self._read(page.pixels)

    def scores(self, pixels: Pixels) -> Row:
        if not self._truth.strip():
            return {}  # Nothing to read is not the same as nothing read.
        scores = text_scores(self._read(pixels), self._truth)
        return {
            name if self._is_transcribed else name.replace("accuracy", "agreement"): value
            for name, value in scores.items()
        }

    def _read(self, pixels: Pixels) -> str:
        return tesseract.read_block(pixels, self._dpi, self._language)


def require_languages(samples: list[Sample], language: str | None) -> None:
    text_scores("", "")
    if samples:
        tesseract.require("+".join({sample.language(language) for sample in samples}))


def ocr_by_enhancer(
    enhance: list[str] | None, binarizer: str | None, language: str | None
) -> Experiment:
    filters = swept([NO_FILTER, *(enhance or ENHANCERS.methods)])
    for spec in filters[1:]:
        ENHANCERS.resolve(spec)
    if binarizer:
        SEGMENTERS.resolve(binarizer)

    def measure(sample: Sample) -> Iterator[Row]:
        page = read_single(sample.scan)
        reader = Reader(sample, page, language)
        for spec in filters:
            chain = () if spec == NO_FILTER else (spec,)
            image = enhanced(page.pixels, chain)
            yield {
                "enhancer": spec,
                **reader.scores(
                    segmented_after(image, binarizer, chain).mask if binarizer else image
                ),
            }

    return Experiment(
        "OCR",
        f"Tesseract on the {f'{binarizer} mask of the ' if binarizer else ''}filtered grey page. "
        "Accuracy is against the "
        "transcription; where there is none, agreement is with Tesseract's reading of the scan.",
        ("enhancer",),
        lambda samples: require_languages(samples, language),
        measure,
        lambda summary: {
            name: plots.dots(summary, "enhancer", name)
            for name in columns_of(summary)
            if name.startswith(("character_", "word_")) and not name.endswith("_scans")
        },
    )
