"""`--ocr` in a PDF: read each scan that has no text of its own, and say which were passed over."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pypdfium2.raw as raw

from mrcdoc.errors import decoding
from mrcdoc.geometry import resampling
from mrcdoc.optimizer import showing
from mrcdoc.optimizer.choosing import SMALLEST_SCAN_PIXELS
from mrcdoc.optimizer.plan import InPlacePlan
from mrcdoc.optimizer.relocation import Relocation
from mrcdoc.optimizer.survey import Image
from mrcdoc.pipeline.coding import PageResult
from mrcdoc.pipeline.ocr import read_upright
from mrcdoc.pipeline.parallel import for_each
from mrcdoc.pipeline.progress import Progress
from mrcdoc.pipeline.store import PageStore
from mrcdoc.scans.pdf.layout import bounds_of, objects_of, to_shown
from mrcdoc.scans.pdf.placing import Lettering, Place
from mrcdoc.scans.pdf.resources import Edits
from mrcdoc.scans.pdf.walk import Content
from mrcdoc.support.arrays import Floats, Mask
from mrcdoc.support.model import CodedPage, Line, Word

_HAS_TEXT = "a scan that has hidden text already; --force-ocr replaces that"
_HOLDS_TEXT = "a scan whose hidden text cannot be taken out without changing the page"
_HAS_FIGURE = "an image that it took for a figure"
_HAS_STAMP = "an image that is part of an annotation, a glyph or a soft mask"
_HAS_NO_WORDS = "a scan in which it found no words"
_TOUCHING_PT = 2
_OTHER_SIZE = 2.5  # A word that many times as high, such as a watermark, is not the same word.


def read_all(
    plan: InPlacePlan,
    figures: list[Image],
    moved: Mapping[int, Relocation],
    texts: PageStore,
    jobs: int,
    progress: Progress,
) -> tuple[dict[int, int], dict[str, list[int]]]:
    """Into `texts`. Returns the words on each page, and the pages passed over for each reason."""
    scans, passed, words = defaultdict[int, list[Image]](list), set[tuple[int, str]](), {}
    reasons = {id(image): _HAS_FIGURE for image in figures}
    for image in plan.survey.images:
        for page in plan.pages.intersection(image.pages):
            if reason := reasons.get(id(image), _HAS_STAMP * (not image.places)):
                passed.add((page, reason))
            else:
                scans[page].append(image)
    pages = sorted(scans)

    def one_page(number: int) -> None:
        with decoding(f"{plan.source}, page {(page := pages[number]) + 1}"):
            text = _read(plan, page, scans[page], moved.get(page))
        passed.update([(page, reason) for reason in text.facts["passed_over"]])
        if text.coded.lines:
            texts.put(page, text)
            words[page] = sum(map(len, text.coded.lines))

    for_each(one_page, len(pages), jobs, progress)
    return words, {
        why: sorted(page for page, own in passed if own == why) for why in {w for _, w in passed}
    }


def _read(
    plan: InPlacePlan, index: int, scans: list[Image], moved: Relocation | None
) -> PageResult:
    """A page of nothing but text, with where that goes, and what it replaces and passes over."""
    file, sheet = plan.file(), plan.survey.sheets[index]
    with file.opened() as pdf:
        hidden = Content.of(pdf.pages[index].obj).hidden_text
    places, edits = _places(scans, index, sheet.is_typed), Edits()
    with showing.opened_page(file, index, edits) as page:
        words = staying = _words(page)
        starts = np.array([string.start for string in hidden]).reshape(-1, 2)
        in_words = starts[_start_words(starts, words, page)]
        bare = [place for place in places if not _holds(place, in_words).any()]
        wanted, passed_over, removed = bare, [_HAS_TEXT] * (len(bare) < len(places)), []
        if passed_over and plan.options.force_ocr:
            is_inside = np.any([_holds(place, starts) for place in places], axis=0)
            going = [_removal(s) for s, inside in zip(hidden, is_inside, strict=True) if inside]
            with showing.opened_page(file, index, _edits(going)) as without:
                if showing.changed_part(page, without) is None:
                    wanted, passed_over, removed, staying = places, [], going, _words(without)
                else:
                    passed_over = [_HOLDS_TEXT]
        if not wanted:
            return PageResult(CodedPage(1, 1, 1, b""), {"passed_over": passed_over})
        shown = _scans_alone(page, wanted)
        to_pixels = np.linalg.inv(to_shown(page)) @ shown.to_pixels
    if moved:
        to_new = np.linalg.inv(moved.to_page)
        moves = showing.moves_between(shown, to_new @ moved.onwards, moved.size)
        to_pixels = to_pixels @ moves.forwards().T
        dpi = 72 / float(np.abs(moved.to_page[:2, :2]).max())
        shown = showing.Shown(resampling.moved(shown.pixels, moves), to_new.T, dpi)
    height, width = shown.pixels.shape[:2]
    found = read_upright(shown.pixels, shown.dpi, plan.options.ocr or "")
    lines = _not_there_yet(found.lines, staying, to_pixels)
    matrix = np.array([[1, 0, 0], [0, -1, 0], [0, height, 1]]) @ np.linalg.inv(shown.to_pixels)
    facts = {
        "page": index,
        "matrix": matrix[:, :2].ravel().tolist(),
        "open_saves": 0 if moved else sheet.open_saves,
        "removed": removed,
        "replaced_words": Counter(w.text for w in words) - Counter(w.text for w in staying),
        "passed_over": passed_over + [_HAS_NO_WORDS] * (not found.lines),
    }
    return PageResult(
        CodedPage(width, height, shown.dpi, b"", lines=lines, text_turns=found.turns), facts
    )


def edits_of(texts: Iterable[PageResult]) -> Edits:
    """That take out the hidden text which these replace."""
    return _edits([removal for text in texts for removal in text.facts["removed"]])


def _removal(string: Lettering) -> list[Any]:
    """As JSON holds it."""
    return [*string.holder, string.index, string.without_text]


def _edits(removals: list[list[Any]]) -> Edits:
    edits = Edits()
    for number, generation, index, rest in removals:
        if ((number, generation), index) not in edits.removed:  # A form may be drawn twice.
            edits.remove((number, generation), index)
            edits.insert((number, generation), index, rest)
    return edits


def _places(scans: list[Image], index: int, is_typed: bool) -> list[Place]:
    """One for each group of images that touch, such as the layers or the strips of one scan."""
    large, small = list[Place](), list[Place]()
    for image in scans:
        is_large = image.embedded.width * image.embedded.height >= SMALLEST_SCAN_PIXELS
        (large if is_large else small).append(image.places[index])
    # Among typed text small images are logos. Elsewhere they may be the pieces of a scan.
    groups: list[list[Place]] = []
    for place in large + ([Place.around(small)] if small and not is_typed else []):
        touched = [group for group in groups if any(_touch(place, other) for other in group)]
        groups = [group for group in groups if not any(group is other for other in touched)]
        groups.append([place, *(other for group in touched for other in group)])
    return list(map(Place.around, groups))


def _touch(one: Place, other: Place) -> bool:
    gaps = np.maximum(one.bounds[0] - other.bounds[1], other.bounds[0] - one.bounds[1])
    return bool(gaps.max() < _TOUCHING_PT)


def _holds(place: Place, points: Floats) -> Mask:
    low, high = place.bounds[0] - _TOUCHING_PT, place.bounds[1] + _TOUCHING_PT
    return np.asarray(((points >= low) & (points <= high)).all(axis=1))


def _words(page: Any) -> list[Word]:
    return [word for line in showing.lines_of(page) for word in line]


def _start_words(starts: Floats, words: list[Word], page: Any) -> Mask:
    """Which strings begin at a word. Some scanners add a hidden space or dot to every page."""
    to_points = to_shown(page)
    points, found = starts @ to_points[:2, :2] + to_points[2, :2], np.zeros(len(starts), np.bool_)
    for word in words:
        if any(map(str.isalnum, word.text)):
            low, high = np.reshape(word.box, (2, 2))
            reach = (high - low).min() + 1  # A string may begin with a space.
            found |= ((points >= low - reach) & (points <= high + reach)).all(axis=1)
    return found


def _scans_alone(page: Any, places: list[Place]) -> showing.Shown:
    """Without the page's real text, which must not be read a second time."""
    for item in objects_of(page):
        raw.FPDFPageObj_SetIsActive(item, item.type != raw.FPDF_PAGEOBJ_TEXT)
    whole = Place.around(places)
    shown = showing.drawn(page, whole.density, whole.bounds)
    is_outside = np.ones(shown.pixels.shape[:2], np.bool_)
    for place in places:
        corners = bounds_of(tuple(place.bounds.ravel()), shown.to_pixels)
        (left, top), (right, bottom) = np.rint(corners).clip(0).astype(int)
        is_outside[top:bottom, left:right] = False
    shown.pixels[is_outside] = 255
    return shown


def _not_there_yet(
    lines: tuple[Line, ...], present: list[Word], to_pixels: Floats
) -> tuple[Line, ...]:
    """Text can be hidden in ways that pass for visible, such as in white."""
    boxes = np.array([bounds_of(word.box, to_pixels) for word in present]).reshape(-1, 2, 2)
    heights = np.diff(boxes, axis=1).min(axis=2)[:, 0]

    def is_new(word: Word) -> bool:
        low, high = np.reshape(word.box, (2, 2))
        middle = (low + high) / 2
        covers = ((boxes[:, 0] <= middle) & (middle <= boxes[:, 1])).all(axis=1)
        return not (covers & (heights < _OTHER_SIZE * (high - low).min())).any()

    return tuple(filter(None, (tuple(filter(is_new, line)) for line in lines)))
