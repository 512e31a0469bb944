"""Coded pages to a DjVu file."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from mrcdoc import tools
from mrcdoc.codecs.djvu import calls, iff, jb2, script
from mrcdoc.codecs.djvu.iw44 import Iw44
from mrcdoc.files import scratch_folder
from mrcdoc.imaging.grids import grid_shape
from mrcdoc.imaging.layer_grid import COARSEST, legal_reduction
from mrcdoc.model import BLACK, WHITE, CodedPage, Colour, Layer, Metadata


def write(pages: Iterable[CodedPage], metadata: Metadata, path: Path) -> None:
    with scratch_folder() as folder:
        names, dictionary, dictionaries = [], b"", 0
        with (folder / "script").open("w", encoding="ascii") as commands:
            for number, page in enumerate(pages, 1):
                if page.dictionary and page.dictionary != dictionary:
                    dictionary, dictionaries = page.dictionary, dictionaries + 1
                    (folder / f"d{dictionaries}.iff").write_bytes(
                        iff.file_of(b"DJVI", [(b"Djbz", dictionary)])
                    )
                names.append(f"p{number}.djvu")
                _make_page(page, folder, names[-1], f"d{dictionaries}.iff")
                commands.write(script.page_text(number, page))
            commands.write(script.document_facts(metadata, len(names)))
        if len(names) > 1 or dictionaries:
            tools.run("djvm", "-c", "out.djvu", *names, folder=folder)
        else:
            (folder / names[0]).rename(folder / "out.djvu")
        calls.written_chunks("djvm", folder / "out.djvu")
        tools.run("djvused", "out.djvu", "-f", "script", "-s", folder=folder)
        _check_bundle(calls.written_chunks("djvused", folder / "out.djvu"), len(names))
        content = (folder / "out.djvu").read_bytes()
    path.write_bytes(content)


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


def flat_layer(colour: Colour, shape: tuple[int, int]) -> Layer:
    """DjVu has no plain paper colour, so it is a coarse image."""
    size = grid_shape(shape, legal_reduction(shape, COARSEST))
    image = (
        np.full(size, colour[0], np.uint8)
        if len(set(colour)) == 1
        else np.full((*size, 3), colour, np.uint8)
    )
    return Iw44().encode(image, 4).layer()


def _check_bundle(chunks: list[iff.Chunk], pages: int) -> None:
    found = sum(data[:4] == b"DJVU" for name, data in chunks if name == b"FORM")
    if (found or sum(name == b"INFO" for name, _ in chunks)) != pages:
        raise tools.bad_output("djvm", "a document with pages missing")
