"""The two output formats behind one interface. Each is imported only when it is used."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from mrcdoc import tools
from mrcdoc.arrays import Mask
from mrcdoc.imaging.layer_grid import LayerCodec
from mrcdoc.model import CodedPage, Format, Metadata


@dataclass(frozen=True)
class Coder:
    encode_mask: Callable[[Mask], bytes]
    layers: LayerCodec
    write: Callable[[Iterable[CodedPage], Metadata, Path], None]


def coder_for(output_format: Format, pdf_layers: str = "jpeg2000") -> Coder:
    from mrcdoc.codecs.djvu import document, iw44, jb2

    tools.require(tools.DJVULIBRE)
    return Coder(jb2.encode_mask, iw44.Iw44(), document.write)
