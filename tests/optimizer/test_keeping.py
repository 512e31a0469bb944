"""All that is not a scan stays, and the options do what they say."""

import json
import subprocess
from xml.etree import ElementTree

import pikepdf
import pytest
from pdfs import add_jpeg, add_page, annotation, claim, form, image, jpeg, saved
from pikepdf import Dictionary, Name
from support import COMMAND, call, cli, pdf_renderings, printed, psnr, save

import mrcdoc
from mrcdoc.imaging.grids import cell_means

HIDDEN = "BT 3 Tr /F 12 Tf 11 122 Td (Received) Tj ET"


def plain(item, seen=()):
    """An object and all below it as Python's values, with a scan as its name alone."""
    if not isinstance(item, pikepdf.Array | pikepdf.Dictionary | pikepdf.Stream):
        return item.unparse() if isinstance(item, pikepdf.Object) else item
    if item.is_indirect and item.objgen in seen:
        return "above"
    seen = (*seen, item.objgen)
    if isinstance(item, pikepdf.Array):
        return [plain(part, seen) for part in item]
    if "/StructParent" in item:
        return "scan", item.StructParent
    entries = {k: plain(v, seen) for k, v in item.items() if k not in ("/Length", "/Filter")}
    return entries, item.read_bytes() if isinstance(item, pikepdf.Stream) else None


@pytest.fixture
def rich(letter):
    pdf = pikepdf.new()
    page = add_jpeg(pdf, letter, extra=f"0 1 0 RG 5 5 30 9 re S {HIDDEN}", TrimBox=[2, 2, 250, 140])
    second = add_page(pdf, (300, 300), "BT /F 20 Tf 30 200 Td (Born digital) Tj ET")
    field = annotation(
        pdf, "Widget", [150, 5, 240, 25], "0 g 0 0 9 9 re f", FT=Name.Tx, T="a", V="7"
    )
    page.Annots = [
        field,
        annotation(pdf, "Link", [0, 0, 50, 20], Dest=[second.obj, Name.Fit]),
        annotation(pdf, "Text", [60, 0, 80, 20], Contents="A note"),
    ]
    pdf.Root.AcroForm = Dictionary(Fields=[field])
    pdf.attachments["data.csv"] = b"1,2,3"
    scan = page.Resources.XObject.S
    scan.StructParent = 0
    figure = Dictionary(S=Name.Figure, Alt="A letter", K=Dictionary(Type=Name.OBJR, Obj=scan))
    pdf.Root.StructTreeRoot = pdf.make_indirect(Dictionary(K=figure))
    pdf.Root.PageLabels = Dictionary(Nums=[0, Dictionary(S=Name.r)])
    with pdf.open_outline() as outline:
        outline.root.append(pikepdf.OutlineItem("Second", 1))
    with pdf.open_metadata() as facts:
        facts["dc:title"] = "Deeds"
    return pdf


def test_every_object_but_the_scan_is_as_it_was(rich, tmp_path):
    report = mrcdoc.optimize(saved(rich, tmp_path / "in.pdf"), tmp_path / "out.pdf")
    assert [page["changed"] for page in report["pages"]] == [True, False]
    assert report["saved_bytes"] == report["source_bytes"] - (tmp_path / "out.pdf").stat().st_size
    with pikepdf.open(tmp_path / "in.pdf") as before, pikepdf.open(tmp_path / "out.pdf") as after:
        assert plain(after.Root) == plain(before.Root)
        assert plain(after.docinfo) == plain(before.docinfo)
        assert after.Root.StructTreeRoot.K.K.Obj.objgen == after.pages[0].Resources.XObject.S.objgen
    call("qpdf", "--check", tmp_path / "out.pdf")
    assert call("pdftotext", tmp_path / "out.pdf", "-").split()[:1] == [b"Received"]


def test_a_signed_file_needs_a_flag(rich, tmp_path):
    field = rich.Root.AcroForm.Fields[0]
    field.FT, field.V = Name.Sig, Dictionary(Type=Name.Sig, ByteRange=[0, 1, 2, 3], Contents="x")
    source = saved(rich, tmp_path / "in.pdf")
    refused = cli("optimize", source)
    assert (refused.returncode, "--drop-signatures" in refused.stderr) == (3, True)
    assert "signatures were removed" in cli("optimize", source, "--drop-signatures").stderr
    with pikepdf.open(tmp_path / "in.optimized.pdf") as pdf:
        assert pdf.Root.AcroForm.Fields[0].keys() & {"/V", "/AP"} == {"/AP"}


def test_encryption_stays(rich, tmp_path):
    lock = pikepdf.Encryption(owner="key", allow=pikepdf.Permissions(extract=False))
    report = mrcdoc.optimize(
        saved(rich, tmp_path / "in.pdf", encryption=lock), tmp_path / "out.pdf"
    )
    with pikepdf.open(tmp_path / "out.pdf", password="key") as pdf:
        assert report["saved_bytes"] and pdf.owner_password_matched and not pdf.allow.extract
    with pytest.raises(mrcdoc.InputError, match="encrypted"):
        mrcdoc.optimize(saved(rich, tmp_path / "b.pdf", encryption=pikepdf.Encryption(user="a")))


def test_ocr_goes_only_to_pages_without_text(letter, tmp_path):
    pdf = pikepdf.new()
    add_jpeg(pdf, letter, extra=HIDDEN)
    add_jpeg(pdf, letter.swapaxes(0, 1)[::-1].copy(), Rotate=90, extra="q 3 0 0 3 0 0 cm")
    report = mrcdoc.optimize(saved(pdf, tmp_path / "in.pdf"), tmp_path / "out.pdf", ocr="eng")
    assert [page["words"] > 20 for page in report["pages"]] == [False, True]
    corner = ["-x", 0, "-y", 0, "-W", 70, "-H", 26]
    assert call("pdftotext", "-f", 2, *corner, tmp_path / "out.pdf", "-").startswith(b"Received")
    assert not mrcdoc.optimize(tmp_path / "out.pdf", ocr="eng")["saved_bytes"]


def test_size_and_shared_glyphs(page, tmp_path):
    pdf = pikepdf.new()
    for _ in range(2):
        add_jpeg(pdf, page.pixels)
    source = saved(pdf, tmp_path / "in.pdf")
    cap = int(0.8 * mrcdoc.optimize(source)["bytes"])
    report = mrcdoc.optimize(source, tmp_path / "out.pdf", size=cap, share_glyphs=True)
    assert report["bytes"] <= cap and report["glyph_sharing"]["shared"]
    assert len(pdf_renderings(tmp_path / "out.pdf", 50, page=2)) == 4
    with pytest.raises(mrcdoc.BudgetError) as refusal:
        mrcdoc.optimize(source, tmp_path / "tiny.pdf", size=500)
    smallest = refusal.value.smallest_bytes
    assert mrcdoc.optimize(source, tmp_path / "tiny.pdf", size=smallest)["bytes"] <= smallest


def test_through_a_pipe(rich, tmp_path):
    source = saved(rich, tmp_path / "in.pdf")
    mrcdoc.optimize(source, tmp_path / "out.pdf")
    done = subprocess.run(
        [*COMMAND, "optimize", "-", "--json"], input=source.read_bytes(), capture_output=True
    )
    assert done.stdout == (tmp_path / "out.pdf").read_bytes()
    assert json.loads(done.stderr)["pages"][0]["source"] == "<stdin>"


def test_a_batch_of_pdfs(rich, letter, tmp_path):
    save(letter, tmp_path / "tree/sub/not-a-pdf.png")
    add_jpeg(rich, letter[::-1].copy())
    source = saved(rich, tmp_path / "tree/sub/a.pdf")
    mrcdoc.optimize(source, tmp_path / "alone.pdf")
    words = ["batch", tmp_path / "tree", tmp_path / "out", "--optimize", "--json"]
    assert [json.loads(cli(*words).stdout)[key] for key in ("done", "unchanged")] == [1, 1]
    assert (tmp_path / "out/sub/a.pdf").read_bytes() == (tmp_path / "alone.pdf").read_bytes()
    assert mrcdoc.verify(tmp_path / "out")["good"] == 1
    assert "does not go with optimize" in cli(*words, "--qfg", 0.04).stderr


def test_what_only_a_glyph_or_a_pattern_draws_stays(letter, tmp_path):
    pdf = pikepdf.new()
    strips = {"A": jpeg(pdf, letter[:200]), "B": jpeg(pdf, letter[200:])}
    add_page(pdf, (252, 144), "q 252 0 0 72 0 72 cm/A Do Q q 252 0 0 72 0 0 cm/B Do Q", strips)
    content = "BT /T 40 Tf 9 9 Td (a) Tj ET /Pattern cs /P scn 99 9 99 99 re f"
    page = add_page(pdf, (252, 144), content, strips | {"G": image(pdf, printed())})
    page.Resources.Font.T = Dictionary(
        Subtype=Name.Type3,
        FontBBox=[0, 0, 1, 1],
        FontMatrix=[1, 0, 0, 1, 0, 0],
        CharProcs=Dictionary(a=pdf.make_stream(b"1 0 d0 /G Do /A Do")),
        Encoding=Dictionary(Differences=[97, Name.a]),
        FirstChar=97,
        LastChar=97,
        Widths=[1],
    )
    tile = form(pdf, "50 0 0 50 0 0 cm /B Do", strips, BBox=[0, 0, 50, 50], XStep=50, YStep=50)
    tile.PatternType = tile.PaintType = tile.TilingType = 1
    page.Resources.Pattern = Dictionary(P=tile)
    assert mrcdoc.optimize(saved(pdf, tmp_path / "in.pdf"), tmp_path / "out.pdf", ocr="eng")
    with pikepdf.open(tmp_path / "out.pdf") as result:
        assert "/MRC0" in result.pages[0].Resources.XObject
    before, after = (pdf_renderings(tmp_path / name, 720, 2) for name in ("in.pdf", "out.pdf"))
    for viewer in before:
        assert (before[viewer][:, :900] == after[viewer][:, :900]).all()
        # The pattern's image is shrunk. Ghostscript reduces a mask by dropping pixels.
        assert psnr(*(cell_means(one[viewer][:, 900:], 10) for one in (before, after))) > 28
    assert before["mupdf"][1000:1300, 120:450].mean() < 240


@pytest.mark.parametrize("is_on", [False, True])
def test_a_layer_stays_hidden_or_shown(letter, tmp_path, is_on):
    pdf = pikepdf.new()
    layer = pdf.make_indirect(Dictionary(Type=Name.OCG, Name="Scan"))
    pdf.Root.OCProperties = Dictionary(OCGs=[layer], D=Dictionary(OFF=[] if is_on else [layer]))
    add_jpeg(pdf, letter).Resources.XObject.S.OC = layer
    assert mrcdoc.optimize(saved(pdf, tmp_path / "in.pdf"), tmp_path / "out.pdf")["saved_bytes"]
    for viewer, picture in pdf_renderings(tmp_path / "out.pdf", 50).items():
        assert (picture.min() < 255) == is_on, viewer


def test_a_claim_of_pdf_x_goes_with_a_warning(rich, tmp_path):
    rich.docinfo.GTS_PDFXVersion = "PDF/X-3:2002"
    claim(rich, {"pdfx": {"GTS_PDFXVersion": "PDF/X-3:2002"}, "pdfua": {"part": 1}})
    as_attribute = (
        b'xmlns:x4="http://www.npes.org/pdfx/ns/id/" x4:GTS_PDFXConformance="3" rdf:about'
    )
    rich.Root.Metadata.write(rich.Root.Metadata.read_bytes().replace(b"rdf:about", as_attribute))
    source, result = saved(rich, tmp_path / "in.pdf"), tmp_path / "out.pdf"
    assert "no longer claims to be PDF/X" in mrcdoc.optimize(source, result)["warnings"][0]
    with pikepdf.open(result) as pdf:
        packet = pdf.Root.Metadata.read_bytes()
        assert b"GTS_PDFX" not in packet + pdf.docinfo.unparse(resolved=True)
        assert set(ElementTree.fromstring(packet).itertext()) >= {"Deeds", "1"}
    assert not mrcdoc.optimize(source, result, pages=2, force=True)["warnings"]
    assert result.read_bytes() == source.read_bytes()


def test_linearize_holds_when_nothing_shrinks(tmp_path):
    add_page(pdf := pikepdf.new(), (300, 300), "BT /F 20 Tf 30 200 Td (Born digital) Tj ET")
    original = (source := saved(pdf, tmp_path / "in.pdf")).read_bytes()
    (warning,) = mrcdoc.optimize(source, tmp_path / "out.pdf", linearize=True)["warnings"]
    assert "--linearize has made it larger" in warning
    assert b"no linearization errors" in call("qpdf", "--check-linearization", tmp_path / "out.pdf")
    (warning,) = mrcdoc.optimize(source, in_place=True, linearize=True)["warnings"]
    assert "--linearize would make it larger" in warning and source.read_bytes() == original


@pytest.mark.filterwarnings("error")
def test_a_field_outside_the_form_raises_no_library_warning(rich, tmp_path):
    del rich.Root.AcroForm
    with pytest.warns(pikepdf.PageCopyWarning):
        source = saved(rich, tmp_path / "in.pdf")
    report = mrcdoc.optimize(source, ocr="eng")
    assert report["saved_bytes"] and all("--ocr" in warning for warning in report["warnings"])
