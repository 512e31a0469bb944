"""No result replaces its original unless nothing is missing from it."""

import io
import re
from functools import reduce

import numpy as np
import pikepdf
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from originals import SAVINGS, document, gleanings, lacking, sheet, spoilt
from pdfs import add_jpeg, add_page, jpeg, saved
from pikepdf import Dictionary, Name

import mrcdoc
from mrcdoc.optimizer import assembly
from mrcdoc.optimizer.gate import Gate, Verdict

OPTIONS = [
    {},
    {"background": "white"},
    {"colour": "bw"},
    {"background": "clean", "colour": "grey"},
    {"quality": "small", "linearize": True},
    {"size": 5500},
    {"pages": 1},
]
FAULTS = st.tuples(
    st.sampled_from(["zeros", "junk", "gap", "digit", "end"]),
    st.integers(0, 999).map(lambda n: n * 0.618034 % 1),  # Spread out, also when they are small.
    st.sampled_from([1, 3, 8, 21, 90]),
)


@settings(max_examples=70)
@given(
    saving=st.sampled_from(list(SAVINGS)),
    with_light_page=st.booleans(),
    joined=st.sampled_from([None] * 6 + ["Anna", "Anne", "Boris"]),
    fault=st.one_of(FAULTS, FAULTS, st.none()),
    options=st.sampled_from(OPTIONS),
)
def test_a_file_is_untouched_or_has_all_that_viewers_could_get(
    tmp_path_factory, saving, with_light_page, joined, fault, options
):
    folder, content = tmp_path_factory.mktemp("gate"), document("Anna", saving, with_light_page)
    content += document(joined, saving) if joined else b""
    content = spoilt(content, *fault) if fault else content
    for name in ("original.pdf", "a.pdf"):
        (folder / name).write_bytes(content)
    try:
        mrcdoc.optimize(folder / "a.pdf", in_place=True, **options)
    except mrcdoc.MrcdocError:
        assert (folder / "a.pdf").read_bytes() == content
        assert fault or joined or "size" in options
    if (folder / "a.pdf").read_bytes() != content:
        before, after = (gleanings(folder / f"{n}.pdf", folder / n) for n in ("original", "a"))
        assert lacking(before, after) == []


def test_the_viewers_notice_each_kind_of_loss(tmp_path):
    (tmp_path / "a.pdf").write_bytes(document("Anna"))
    with pikepdf.open(tmp_path / "a.pdf") as pdf:
        del pdf.pages[1], pdf.attachments["Anna.csv"]
        saved(pdf, tmp_path / "b.pdf")
    lost = lacking(*(gleanings(tmp_path / f"{name}.pdf", tmp_path / name) for name in "ab"))
    kinds = {"page", "word", "word by MuPDF", "annotation", "attachment"}
    assert {kind for kind, _ in lost} == kinds


def wiped(content, words):
    assert content.count(words) == 1
    return content.replace(words, bytes(len(words)))


def without_object(find):
    with pikepdf.open(io.BytesIO(content := document("Anna"))) as pdf:
        return wiped(content, b"\n%d 0 obj" % find(pdf).objgen[0])


def without_entries(holder, *keys):
    with pikepdf.open(io.BytesIO(content := document("Anna"))) as pdf:
        return reduce(wiped, (k.encode() + b" " + holder(pdf)[k].unparse() for k in keys), content)


LOSSES = {
    "page 2, 1 image": lambda: without_object(lambda pdf: pdf.pages[1].obj),
    "the content of page 1": lambda: without_object(lambda pdf: pdf.pages[0].Contents),
    "holds more .* 1 attachment": lambda: without_entries(lambda pdf: pdf.Root, "/Names", "/AF"),
    "holds more .* 1 annotation": lambda: without_entries(lambda pdf: pdf.pages[1], "/Annots"),
    "1 content stream": lambda: without_entries(lambda pdf: pdf.pages[0], "/Contents"),
    "joined.* 2 pages, 2 images, 1 attachment": lambda: document("Anna") + document("Boris"),
    # The second one's table is where the first one's is, so nothing needs a repair.
    "joined.* 2 pages, 2 images": lambda: document("Anna") * 2,
    "joined.* 2 images": lambda: document("Anna", "packed") + document("Boris", "linearized"),
    "garbled": lambda: document("Anna").replace(b"1,2\n\nendstream", b"1,2\n\nend-tream"),
    "bytes of other data": lambda: document("Anna") + np.random.default_rng(0).bytes(9000),
}


@pytest.mark.parametrize("loss", LOSSES)
def test_what_cannot_be_reached_is_named(tmp_path, loss):
    (source := tmp_path / "a.pdf").write_bytes(content := LOSSES[loss]())
    with pytest.raises(mrcdoc.InputError, match=f"was left as it is.*{loss}"):
        mrcdoc.optimize(source, in_place=True, force=True)
    assert source.read_bytes() == content
    for command in (mrcdoc.optimize, mrcdoc.compress):
        report = command(source, io.BytesIO())
        assert any(re.search(loss, warning) for warning in report["warnings"])
        assert not any(
            image["changed"] and not image["pages"] for image in report.get("images", [])
        )


def with_a_page_deleted(is_revised):
    """As editors do it: in a later revision, or in the same one, with the page left behind."""
    with pikepdf.open(io.BytesIO(content := document("Anna"))) as pdf:
        tree, kept, size = pdf.Root.Pages, pdf.pages[0].obj.unparse(), pdf.trailer.Size
        old, number, root = tree.unparse(resolved=True), tree.objgen[0], pdf.Root.unparse()
    new = b"<< /Count 1 /Kids [ %s ] /Type /Pages >>" % kept
    if not is_revised:
        return content.replace(old, new.ljust(len(old)))
    added = b"%d 0 obj\n%s\nendobj\n" % (number, new)
    table = b"xref\n0 1\n0000000000 65535 f \n%d 1\n%010d 00000 n \n" % (number, len(content))
    trailer = b"trailer\n<< /Size %d /Root %s /Prev %s >>\n" % (size, root, content.split()[-2])
    return content + added + table + trailer + b"startxref\n%d\n%%%%EOF\n" % len(content + added)


def with_a_pdf_attached():
    with pikepdf.open(io.BytesIO(document("Anna"))) as pdf:
        pdf.attachments["b.pdf"] = document("Boris")
        return saved(pdf, io.BytesIO(), compress_streams=False).getvalue()


HARMLESS = {
    "a wrong table": lambda: document("Anna").replace(b"\n2 0 obj", b"\n% moved\n2 0 obj"),
    "no table": lambda: document("Anna").replace(b"startxref\n", b"startxref\n9"),
    "a wrong length": lambda: re.sub(rb"(300 /Length \d+)\d", rb"\g<1>0", document("Anna")),
    "a mail's header": lambda: b"Content-Type: application/pdf\r\n\r\n" + document("Anna"),
    "padding": lambda: document("Anna", "packed") + bytes(9000),
    "an attached PDF": with_a_pdf_attached,
    "a deleted page": lambda: with_a_page_deleted(False),
    "a page deleted later": lambda: with_a_page_deleted(True),
}


@pytest.mark.parametrize("oddity", HARMLESS)
def test_a_file_that_is_all_there_is_replaced(tmp_path, oddity):
    (source := tmp_path / "a.pdf").write_bytes(HARMLESS[oddity]())
    report = mrcdoc.optimize(source, in_place=True)
    assert all(page["changed"] for page in report["pages"])
    assert ["1 page, 1 image" in text for text in report["warnings"]] == [True] * (
        "deleted" in oddity
    )


@pytest.mark.parametrize("doubt", ["repaired", "garbled", "without content"])
def test_an_image_is_not_called_unused_in_doubt(letter, tmp_path, doubt):
    page = add_page(pdf := pikepdf.new(), (252, 144), "", {"S": jpeg(pdf, letter)})
    page.Contents.write(b"/S Dx" * (doubt == "garbled"))
    if doubt == "without content":
        del page.Contents
    content = saved(pdf, io.BytesIO()).getvalue()
    content = content.replace(b"startxref\n", b"startxref\n9") if doubt == "repaired" else content
    assert not mrcdoc.optimize(content, io.BytesIO())["saved_bytes"]


def drawn_over(pdf):
    pdf.pages[2].contents_add(b"0 0 50 50 re f")


def without_hidden_text(pdf):
    pdf.pages[0].Contents.write(pdf.pages[0].Contents.read_bytes().replace(b"Anna1", b""))


MISTAKES = {
    "1 page": lambda pdf: pdf.pages.remove(p=3),
    "1 attachment": lambda pdf: pdf.Root.__delitem__("/Names"),
    "1 annotation": lambda pdf: pdf.pages[1].Annots[0].__setitem__("/Contents", "by another"),
    "1 image": lambda pdf: pdf.pages[2].Thumb.write(b"other data"),
    "words of page 1": without_hidden_text,
    "the look of page 3": drawn_over,
}


@pytest.mark.parametrize("loss", MISTAKES)
def test_the_gate_does_not_trust_the_writer(tmp_path, monkeypatch, loss):
    with pikepdf.open(io.BytesIO(document("Anna"))) as pdf:
        add_page(pdf, (99, 99), "", Thumb=jpeg(pdf, np.eye(9, dtype=np.uint8)))
        original = (source := saved(pdf, tmp_path / "a.pdf")).read_bytes()

    def careless(plan, path, *rest, rewrite=assembly.rewrite):
        rewrite(plan, path, *rest)
        with pikepdf.open(path, allow_overwriting_input=True) as result:
            MISTAKES[loss](result)
            result.save(path)

    monkeypatch.setattr(assembly, "rewrite", careless)
    with pytest.raises(mrcdoc.InputError, match=f"would lack {loss}"):
        mrcdoc.optimize(source, in_place=True)
    assert source.read_bytes() == original
    assert f"lacks {loss}" in mrcdoc.optimize(source, io.BytesIO())["warnings"][0]


@pytest.mark.parametrize("where", ["shown", "in a hidden layer"])
@pytest.mark.parametrize("options", [{"background": "white"}, {"colour": "bw"}])
def test_a_page_that_would_lose_writing_keeps_its_image(tmp_path, monkeypatch, options, where):
    monkeypatch.setattr("mrcdoc.retouch.look.evened", wiping_blue_pages)
    monkeypatch.setattr("mrcdoc.pipeline.mending.mender.restored", lambda asked, *others: asked)
    monkeypatch.setattr("mrcdoc.pipeline.mending.bilevel._ROUNDS", 0)
    with pikepdf.open(io.BytesIO(document("Anna", with_light_page=True))) as pdf:
        scan = pdf.pages[1].Resources.XObject.S
        if where != "shown":
            scan.OC = pdf.make_indirect(Dictionary(Type=Name.OCG, Name="Scan"))
            pdf.Root.OCProperties = Dictionary(OCGs=[scan.OC], D=Dictionary(OFF=[scan.OC]))
        original, source = scan.read_raw_bytes(), saved(pdf, tmp_path / "a.pdf")
    report = mrcdoc.optimize(source, io.BytesIO(), **options)
    assert report["pages"][1]["changed"] and "page 2" in report["warnings"][0]
    report = mrcdoc.optimize(source, in_place=True, **options)
    assert [page["changed"] for page in report["pages"]] == [True, False]
    assert "page 2: keeps its original" in report["warnings"][0] and original in source.read_bytes()


def wiping_blue_pages(scan, *rest):
    """Cleaning at its worst."""
    is_blue = scan.ndim == 3 and scan[..., 0].mean() < 150
    return np.full_like(scan, 255) if is_blue else scan


def test_a_page_is_coded_finely_before_it_is_given_up(tmp_path, monkeypatch):
    (source := tmp_path / "a.pdf").write_bytes(document("Anna"))
    learnt = []  # A dictionary would make one image's bytes depend on the other's.
    monkeypatch.setattr(
        "mrcdoc.optimizer.assembly.recode_masks",
        lambda plan, *_: learnt.append([task.options.quality for task in plan.tasks]) or {},
    )
    sizes = [
        [
            image["bytes"]
            for image in mrcdoc.optimize(source, dry_run=True, quality=quality)["images"]
        ]
        for quality in ("standard", "fine")
    ]
    verdicts, true_verdict = {1: Verdict(places=[(0, 0, 9, 9)], harm="writing")}, Gate.verdict
    monkeypatch.setattr(
        Gate,
        "verdict",
        lambda gate, n, *rest: verdicts.pop(n, None) or true_verdict(gate, n, *rest),
    )
    report = mrcdoc.optimize(source, in_place=True)
    assert [image["bytes"] for image in report["images"]] == [sizes[0][0], sizes[1][1]]
    assert sizes[0][1] < sizes[1][1] and not report["warnings"]
    assert ["fine"] in learnt


def test_a_cap_that_costs_writing_is_refused_in_place(tmp_path):
    add_jpeg(pdf := pikepdf.new(), sheet(["Paid in full"]))
    original = (source := saved(pdf, tmp_path / "a.pdf")).read_bytes()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            Gate, "verdict", lambda *arguments: Verdict(places=[(0, 0, 9, 9)], harm="writing")
        )
        with pytest.raises(mrcdoc.BudgetError, match="page 1 would lose marks"):
            mrcdoc.optimize(source, in_place=True, size=len(original) // 2)
    assert source.read_bytes() == original
