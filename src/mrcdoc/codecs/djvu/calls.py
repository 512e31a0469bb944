"""Calls to DjVuLibre, whose tools can exit 0 after failing: every result is checked."""

from pathlib import Path

from mrcdoc.codecs.djvu import iff
from mrcdoc.support import netpbm, tools
from mrcdoc.support.arrays import Array
from mrcdoc.support.files import scratch_folder


def encode(program: str, image: Array, chunk_name: bytes, *flags: object) -> bytes:
    """Code an image with cjb2 or c44, and return the chunk that holds it."""
    with scratch_folder() as folder:
        netpbm.write(folder / "in.pnm", image)
        tools.run(program, *flags, "in.pnm", "out.djvu", folder=folder)
        chunks = dict(written_chunks(program, folder / "out.djvu"))
    if not chunks.get(chunk_name):
        raise tools.bad_output(program, "no image data")
    return chunks[chunk_name]


def written_chunks(program: str, path: Path) -> list[iff.Chunk]:
    try:
        return iff.chunks_of(tools.result_of(program, path))
    except ValueError as error:
        raise tools.bad_output(program, "a damaged file") from error


def decode(chunks: list[iff.Chunk], kind: str) -> Array:
    """Draw a page made of these chunks as `pbm`, `pgm` or `ppm`."""
    with scratch_folder() as folder:
        (folder / "in.djvu").write_bytes(iff.file_of(b"DJVU", chunks))
        return render(folder, f"-format={kind}")


def render(folder: Path, *flags: str) -> Array:
    """Draw `in.djvu` in `folder`."""
    tools.run("ddjvu", *flags, "in.djvu", "out.pnm", folder=folder)
    try:
        return netpbm.read(tools.result_of("ddjvu", folder / "out.pnm"))
    except ValueError as error:
        raise tools.bad_output("ddjvu", "a damaged image") from error
