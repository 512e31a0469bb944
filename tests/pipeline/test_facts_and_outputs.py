"""`--meta`, `--meta-from`, several outputs, and documents and options that are in memory."""

import datetime
import io

import numpy as np
import pikepdf
import pytest
from support import call, printed, render, save, stored_mask

import mrcdoc
from mrcdoc.archive.catalogue import Catalogue
from mrcdoc.cli.main import run
from mrcdoc.pipeline import analysis
from mrcdoc.pipeline.options import Options
from mrcdoc.text import tesseract

FACTS = {
    "subject": 'Tithes & <dues> "1863"',
    "keywords": "parish, Große",
    "date": "1863-03-27",
    "language": "de-AT",
    "rights": "© nobody",
    "identifier": "ark:/1=2",
}
BILEVEL = ~printed()


def xmp_of(path):
    with pikepdf.open(path) as pdf:
        names = (
            "dc:description",
            "pdf:Keywords",
            "dc:date",
            "dc:language",
            "dc:rights",
            "dc:identifier",
        )
        values = [pdf.open_metadata().get(name) for name in names]
    return dict(
        zip(FACTS, (v if isinstance(v, str | None) else "".join(v) for v in values), strict=True)
    )


def test_facts_reach_both_formats_and_survive_conversion(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    flags = [f"--meta={key}={value}" for key, value in FACTS.items()]
    assert (
        run(
            [
                "compress",
                str(save(printed(), tmp_path / "a.png")),
                "-o",
                "a.pdf",
                "-o",
                "a.djvu",
                *flags,
            ]
        )
        == 0
    )
    listed = call("djvused", "-u", "a.djvu", "-e", "print-meta").decode().replace('\\"', '"')
    assert all(f'{key.capitalize()}\t"{value}"' in listed for key, value in FACTS.items())
    mrcdoc.compress("a.djvu", "b.pdf")
    assert not mrcdoc.compress(
        "b.pdf", "c.pdf", meta={"date": datetime.date(1900, 1, 2), "rights": ""}
    )["losses"]
    assert xmp_of("a.pdf") == xmp_of("b.pdf") == FACTS
    assert xmp_of("c.pdf") == FACTS | {"date": "1900-01-02", "rights": None}


@pytest.mark.parametrize(
    "fact", ["colour=red", "subject", "date=1863-02-30", "date=spring", "language=e n"]
)
def test_a_bad_fact_is_refused(fact):
    with pytest.raises(mrcdoc.OptionError, match="--meta"):
        Options.checked({"meta": fact})


@pytest.mark.parametrize(
    ("table", "encoding"),
    [
        ('file,Title,date\nbox/0012.tif,"Größe, 1",1863-03-04\n', "utf-8-sig"),
        ("Title;File name;Date;\r\nGröße, 1;box\\0012.tif;04.03.1863;\r\n;;;\r\n", "cp1252"),
        ('file\ttitle\tdate\r\n12\t"Größe, 1"\t3/4/1863\r\nb\tB\t3/27/1863\r\n', "utf-16"),
        ("sep=|\rscan|title|date\r0012.djvu|Größe, 1|4/3/1863 0:00\rb||27/3/1863\r", "utf-8"),
    ],
)
def test_a_table_however_it_was_saved(table, encoding, tmp_path):
    (tmp_path / "a.csv").write_bytes(table.encode(encoding))
    own = Catalogue.read(tmp_path / "a.csv").options_for(Options(), "box/0012.tif", "box/0012.djvu")
    assert own.title == "Größe, 1" and "date=1863-03-04" in own.meta


@pytest.mark.parametrize(
    "table",
    [
        "",
        "a.tif,Deeds\n",
        "file,date\na,3/4/1863\n",
        "file,title\na,A\na,B\n",
        "file,title\na,A,B\n",
    ],
)
def test_a_table_that_could_be_misread_is_refused(table, tmp_path):
    (tmp_path / "a.csv").write_text(table)
    with pytest.raises(mrcdoc.InputError, match=r"a\.csv"):
        Catalogue.read(tmp_path / "a.csv")


def test_a_batch_redoes_only_the_documents_whose_row_changed(tmp_path):
    for name in "ab":
        save(printed(), tmp_path / f"in/{name}.png")

    def batch(rows):
        (tmp_path / "a.csv").write_text("file,identifier,shelf\n" + rows)
        options = {"format": "pdf", "meta": {"rights": "Ours"}, "jobs": 1}
        return mrcdoc.batch(
            tmp_path / "in", tmp_path / "out", meta_from=tmp_path / "a.csv", **options
        )

    said = " ".join(batch("a,1\nb,2\nc,3\n")["warnings"])
    assert "passed over: shelf" in said and "no document is named c" in said
    again = batch("a,1\nb,5\n")
    assert (again["done"], again["unchanged"]) == (1, 1)
    assert xmp_of(tmp_path / "out/b.pdf").items() >= {"identifier": "5", "rights": "Ours"}.items()


def test_two_outputs_come_from_one_analysis_and_one_ocr(scan, tmp_path, monkeypatch):
    names = ("a.pdf", "a.djvu")
    for name in names:
        mrcdoc.compress(scan, tmp_path / f"alone.{name}", ocr="eng")
    calls = []
    for module, name in ((analysis, "measured"), (tesseract, "read_words")):
        real = getattr(module, name)
        monkeypatch.setattr(
            module, name, lambda *a, real=real, name=name: calls.append(name) or real(*a)
        )
    report = mrcdoc.compress(scan, [tmp_path / name for name in names], ocr="eng")
    assert sorted(calls) == ["measured", "read_words"] and report["also"][0]["format"] == "djvu"
    assert all((tmp_path / n).read_bytes() == (tmp_path / f"alone.{n}").read_bytes() for n in names)


def test_no_output_appears_unless_all_do(tmp_path):
    (tmp_path / "taken.pdf").write_bytes(b"mine")
    smallest = mrcdoc.compress(BILEVEL, io.BytesIO())["bytes"]
    for second, options in (("taken.pdf", {}), ("a.djvu", {}), ("b.pdf", {"size": smallest + 50})):
        with pytest.raises(mrcdoc.MrcdocError):
            mrcdoc.compress(BILEVEL, [tmp_path / "a.djvu", tmp_path / second], **options)
    assert [path.name for path in tmp_path.iterdir()] == ["taken.pdf"]


def test_render_gives_what_another_decoder_draws(page, tmp_path):
    mask = mrcdoc.segment_page(page.pixels)
    mrcdoc.compress([page.pixels, BILEVEL], tmp_path / "a.djvu", mask=[mask, printed()])
    mrcdoc.compress(page.pixels, pdf := io.BytesIO(), format="pdf", mask=mask)
    content = (tmp_path / "a.djvu").read_bytes()
    assert np.array_equal(mrcdoc.render(content), render(tmp_path / "a.djvu"))
    assert np.array_equal(stored_mask(tmp_path / "a.djvu"), mask)
    assert np.array_equal(mrcdoc.render(pdf.getvalue(), layer="mask"), mask)
    assert mrcdoc.render(content, 1, "background")[mask].mean() > page.pixels[mask].mean() + 40
    assert mrcdoc.render(content, 2, "background").min() == 255
    assert np.array_equal(mrcdoc.render(content, 2, "foreground")[..., 0] > 0, BILEVEL)
    assert mrcdoc.inspect(io.BytesIO(content), [page.pixels, BILEVEL])["pages"][0]["psnr"] > 24
    for arguments in ((content, 3), (content, 1, "ink"), (None,)):
        with pytest.raises(mrcdoc.OptionError):
            mrcdoc.render(*arguments)
    with pytest.raises(mrcdoc.InputError, match="<document 1>"):
        mrcdoc.inspect(b"nothing")


def test_an_outline_as_a_list(tmp_path):
    outline = [(1, "One\n2 Two", [[2, "Within"]]), "2 Last"]
    mrcdoc.compress([BILEVEL] * 2, tmp_path / "a.pdf", outline=outline)
    with pikepdf.open(tmp_path / "a.pdf") as pdf, pdf.open_outline() as read:
        assert [(m.title, len(m.children)) for m in read.root] == [("One 2 Two", 1), ("Last", 0)]
    for wrong, error in (([(3, "Far")], mrcdoc.InputError), ([("One", 1)], mrcdoc.OptionError)):
        with pytest.raises(error, match="outline"):
            mrcdoc.compress([BILEVEL] * 2, io.BytesIO(), outline=wrong)
