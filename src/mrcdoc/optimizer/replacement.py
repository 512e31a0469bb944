"""The object that takes an image's place."""

from typing import Any

from pikepdf import Dictionary, Name

from mrcdoc.codecs.pdf.drawing import GROUP_NAME, ImageSpace, Painter
from mrcdoc.optimizer.spaces import space_like
from mrcdoc.optimizer.survey import Image
from mrcdoc.scans.pdf import images as pdf_images
from mrcdoc.scans.pdf import marks
from mrcdoc.scans.pdf.masking import Masking, mask_of
from mrcdoc.support.model import CodedPage, Layer
from mrcdoc.support.pdf_entries import entry, inherited

_ALSO_OF_FORMS = {"/Type", "/StructParent", "/OC", "/Metadata", "/AF", "/PieceInfo"}
_OF_THE_CODING = {"/Length", "/Filter", "/DecodeParms", "/Decode", "/ColorSpace", "/DL"}
_UNIT_SQUARE = [0, 0, 1, 1]


def replacement(pdf: Any, painter: Painter, image: Image, old: Any, coded: CodedPage) -> Any:
    """`old` is the image, or its first strip."""
    if image.is_bilevel:
        return _bilevel(pdf, painter, old, coded)
    outer = entry(inherited(pdf.get_object(image.owner), "/Resources"), "/ColorSpace", default={})
    defaults = {key: space for key, space in outer.items() if key.startswith("/Default")}
    like = space_like(pdf, painter, old, defaults)
    if image.embedded.is_layer:
        return _colour_layer(painter, old, coded, like)

    def form(content: str, resources: Any, is_group: bool) -> Any:
        if defaults:
            resources.ColorSpace = defaults | dict(resources.get("/ColorSpace", {}))
        made = pdf.make_stream(
            content.encode(), Subtype=Name.Form, BBox=_UNIT_SQUARE, Resources=resources
        )
        if is_group:  # It then blends with the page as one image, and not layer by layer.
            made.Group = Dictionary(S=Name.Transparency, I=True)
        return made

    content, resources = painter.layers(coded, like)
    if image.masking is Masking.WINDOW:
        # A form takes no mask, so it is drawn through the opacity of a dot that has the mask.
        dot = pdf.make_stream(bytes(like.channels), dict([mask_of(old)]))
        dot.Subtype, dot.ColorSpace = Name.Image, like.space
        dot.Width, dot.Height, dot.BitsPerComponent = 1, 1, 8
        window = Dictionary(S=Name.Alpha, G=form("/D Do", Dictionary(XObject={"/D": dot}), True))
        resources = Dictionary(XObject={GROUP_NAME: form(content, resources, True)})
        resources.ExtGState = Dictionary(W=Dictionary(SMask=window))
        content = f"/W gs {GROUP_NAME} Do"
    if "/OC" in old:  # Ghostscript ignores the form's own entry.
        content, resources.Properties = f"/OC/L BDC\n{content}\nEMC", Dictionary(L=old.OC)
    intent = f"{old.Intent.unparse().decode()} ri\n" if "/Intent" in old else ""
    new = form(intent + content, resources, image.is_blended)
    for key in _ALSO_OF_FORMS & set(old.keys()):
        new[key] = old[key]
    new[marks.SIZE_KEY] = [coded.width // coded.scale, coded.height // coded.scale]
    return new


def _bilevel(pdf: Any, painter: Painter, old: Any, coded: CodedPage) -> Any:
    new = pdf.make_stream(b"", {key: value for key, value in old.items() if key != "/Length"})
    painter.fill_with_jbig2(new, coded.mask, coded.dictionary)
    new.Width, new.Height = coded.width, coded.height
    if pdf_images.ink_is_one(old):
        new.Decode = list(old.get("/Decode", [0, 1]))[::-1]
    return new


def _colour_layer(painter: Painter, old: Any, coded: CodedPage, like: ImageSpace) -> Any:
    assert isinstance(coded.background, Layer)
    new = painter.image(coded.background, like)
    for key in set(old.keys()) - set(new.keys()) - _OF_THE_CODING:
        new[key] = old[key]
    key, mask = mask_of(old)
    if key != "/Mask" and "/Mask" in new:  # A colour key that hid nothing might now.
        del new.Mask
    if coded.mask:
        new[key] = own = painter.stencil(coded.mask, (coded.height, coded.width), b"")
        if key == "/SMask":
            del own.ImageMask
            own.ColorSpace, own.BitsPerComponent, own.Decode = Name.DeviceGray, 1, [1, 0]
        if "/Interpolate" in mask:
            own.Interpolate = mask.Interpolate
    return new
