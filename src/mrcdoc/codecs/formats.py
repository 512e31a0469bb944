"""The two output formats behind one interface. Each is imported only when it is used."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from mrcdoc.codecs.drafts import LayerCodec
from mrcdoc.codecs.stamps import Dictionary, Stamp
from mrcdoc.support import tools
from mrcdoc.support.arrays import Mask
from mrcdoc.support.model import CodedPage, Format, Metadata


@dataclass(frozen=True)
class Coder:
    encode_mask: Callable[[Mask], bytes]
    layers: LayerCodec
    write: Callable[[Iterable[CodedPage], Metadata, Path], None]
    stretches_foreground: bool = False
    """In PDF the foreground covers exactly what its mask covers, with no spare pixels."""


def coder_for(
    output_format: Format, pdf_layers: str = "jpeg2000", no_matching: bool = False
) -> Coder:
    """A page's own JBIG2 mask never has matching."""
    if output_format == "pdf":
        from mrcdoc.codecs.pdf import document as pdf_document
        from mrcdoc.codecs.pdf import layers, masks

        codec = layers.Jpeg() if pdf_layers == "jpeg" else layers.Jpeg2000()
        return Coder(masks.encode_mask, codec, pdf_document.write, stretches_foreground=True)
    from mrcdoc.codecs.djvu import document, iw44, jb2

    tools.require(tools.DJVULIBRE)
    return Coder(
        jb2.encode_without_matching if no_matching else jb2.encode_mask, iw44.Iw44(), document.write
    )


@dataclass(frozen=True)
class SymbolCoder:
    encode_dictionary: Callable[[Dictionary], bytes]
    encode_page: Callable[[tuple[int, ...], Sequence[Stamp], Dictionary], bytes]
    decode_mask: Callable[[bytes, tuple[int, ...], bytes], Mask]
    """By a decoder that is not ours."""


def symbol_coder_for(output_format: Format) -> SymbolCoder:
    if output_format == "pdf":
        from mrcdoc.codecs.jbig2 import symbols as jbig2
        from mrcdoc.codecs.pdf import masks

        return SymbolCoder(jbig2.encode_dictionary, jbig2.encode_page, masks.decode_mask)
    from mrcdoc.codecs.djvu import jb2, symbols

    return SymbolCoder(symbols.encode_dictionary, symbols.encode_page, jb2.decode_mask)
