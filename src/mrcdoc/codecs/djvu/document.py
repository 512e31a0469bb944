"""Coded pages to a DjVu file."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from mrcdoc.codecs.djvu import calls, iff, jb2, script
from mrcdoc.codecs.djvu.iw44 import Iw44
from mrcdoc.codecs.drafts import flat_draft
from mrcdoc.errors import OutputError
from mrcdoc.imaging.grids import grid_shape
from mrcdoc.imaging.layer_grid import COARSEST, legal_reduction
from mrcdoc.support import tools
from mrcdoc.support.files import scratch_folder
from mrcdoc.support.model import BLACK, WHITE, CodedPage, Colour, Layer, Metadata

_LARGEST_BUNDLED_BYTES = (1 << 24) - 1  # A bundle's directory holds sizes in 24 bits.


def write(pages: Iterable[CodedPage], metadata: Metadata, path: Path) -> None:
    with scratch_folder() as folder:
        names, dictionary, dictionaries, too_large = [], b"", 0, []
        with (folder / "script").open("w", encoding="ascii", newline="") as commands:
            for number, page in enumerate(pages, 1):
                if page.dictionary and page.dictionary != dictionary:
                    dictionary, dictionaries = page.dictionary, dictionaries + 1
                    (folder / f"d{dictionaries}.iff").write_bytes(
                        iff.file_of(b"DJVI", [(b"Djbz", dictionary)])
                    )
                names.append(script.page_name(number))
                _make_page(page, folder, names[-1], f"d{dictionaries}.iff")
                text = script.page_text(number, page)
                commands.write(text)
                if (folder / names[-1]).stat().st_size + len(text) > _LARGEST_BUNDLED_BYTES:
                    too_large.append(number)
            # A bundle is 200 bytes larger, but only there do viewers look for a title.
            is_described = bool(metadata.title or metadata.author or metadata.extra)
            lone = len(names) == 1 and not (dictionaries or metadata.labels or metadata.outline)
            lone &= bool(too_large) or not is_described
            commands.write(script.document_facts(metadata, lone))
        if too_large and not lone:
            raise OutputError(
                f"page {too_large[0]} takes more than the 16 MiB that DjVu allows a page beside "
                "other pages, labels or bookmarks; write a PDF, or give that page a file of its own"
            )
        if too_large:
            content = _with_facts_of_a_stand_in(folder, names[0])
        else:
            content = _with_facts(folder, names, bool(dictionaries))
    path.write_bytes(content)


def _with_facts(folder: Path, names: list[str], has_dictionary: bool) -> bytes:
    # A page on its own takes its file's name as its id, which bookmarks point to.
    document = names[0]
    if len(names) > 1 or has_dictionary:
        document = "out.djvu"
        tools.run("djvm", "-c", document, *names, folder=folder)
        calls.written_chunks("djvm", folder / document)
    tools.run("djvused", document, "-f", "script", "-s", folder=folder)
    _check_bundle(calls.written_chunks("djvused", folder / document), len(names))
    return (folder / document).read_bytes()


def _with_facts_of_a_stand_in(folder: Path, name: str) -> bytes:
    """djvused cannot save so large a page, so it writes on an empty one of the same size."""
    info, *layers = iff.chunks_of((folder / name).read_bytes())
    (folder / name).write_bytes(iff.file_of(b"DJVU", [info]))
    facts = iff.chunks_of(_with_facts(folder, [name], False))[1:]
    return iff.file_of(b"DJVU", [info, *layers, *facts])


def _make_page(page: CodedPage, folder: Path, name: str, dictionary_name: str) -> None:
    shape = (page.height, page.width)
    background = page.background
    if isinstance(background, tuple) and (background != WHITE or page.foreground != BLACK):
        background = flat_layer(background, shape)
    # Only a background at full size may go without a mask.
    is_photo = not page.mask and isinstance(background, Layer) and background.reduction == 1
    chunks = (
        [(b"Sjbz", page.mask or jb2.encode_mask(np.zeros(shape, np.bool_)))] if not is_photo else []
    )
    if isinstance(page.foreground, Layer):
        chunks.append((b"FG44", page.foreground.data))
    if isinstance(background, Layer):
        chunks.append((b"BG44", background.data))

    arguments = [f"INFO={page.width},{page.height},{min(max(round(page.dpi), 25), 6000)}"]
    if page.dictionary:
        arguments.append(f"INCL={dictionary_name}")
    for chunk, data in chunks:
        label = chunk.decode()
        wrapped = iff.file_of(b"PM44", [(b"PM44", data)]) if label != "Sjbz" else data
        (folder / label).write_bytes(wrapped)
        arguments.append(f"{label}={label}")
        if label == "Sjbz" and isinstance(background, Layer) and isinstance(page.foreground, tuple):
            arguments.append("FGbz=#{:02x}{:02x}{:02x}".format(*page.foreground))
    tools.run("djvumake", name, *arguments, folder=folder)
    if not set(chunks) <= set(calls.written_chunks("djvumake", folder / name)):
        raise tools.bad_output("djvumake", "a page with a layer missing")
    own = [(iff.SCALE, bytes([page.scale]))] * (page.scale != 1)
    if own := own + [(iff.MOVES, page.moves.encode())] * bool(page.moves):
        made = iff.chunks_of((folder / name).read_bytes())
        (folder / name).write_bytes(iff.file_of(b"DJVU", [*made, *own]))


def flat_layer(colour: Colour, shape: tuple[int, int]) -> Layer:
    """DjVu has no plain paper colour, so it is a coarse image."""
    size = grid_shape(shape, legal_reduction(shape, COARSEST))
    image = (
        np.full(size, colour[0], np.uint8)
        if len(set(colour)) == 1
        else np.full((*size, 3), colour, np.uint8)
    )
    return flat_draft(Iw44(), image).layer()


def _check_bundle(chunks: list[iff.Chunk], pages: int) -> None:
    found = sum(data[:4] == b"DJVU" for name, data in chunks if name == b"FORM")
    if (found or sum(name == b"INFO" for name, _ in chunks)) != pages:
        raise tools.bad_output("djvm", "a document with pages missing")
