import re

import pytest
from support import call, cli, printed, save

import mrcdoc
from mrcdoc.text.reading import read_pages

PAGE = """<?xml version="1.0" encoding="{encoding}"?>
<!-- <html> -->
<pc:PcGts xmlns:pc="http://schema.primaresearch.org/PAGE/gts/pagecontent/2019-07-15">
<pc:Page imageWidth="640" imageHeight="240"><pc:ReadingOrder><pc:OrderedGroup>
<pc:RegionRefIndexed index="10" regionRef="a"/><pc:RegionRefIndexed index="2" regionRef="b"/>
</pc:OrderedGroup></pc:ReadingOrder>
<pc:TextRegion id="a"><pc:Coords points="0,100 600,100 600,140 0,140"/>
 <pc:TextLine><pc:Coords points="0,100 300,100 300,140 0,140"/>
  <pc:TextEquiv index="2"><pc:Unicode>wrong</pc:Unicode></pc:TextEquiv>
  <pc:TextEquiv index="1"><pc:Unicode>A &amp; B</pc:Unicode></pc:TextEquiv></pc:TextLine>
 <pc:TextEquiv><pc:Unicode>A &amp; B</pc:Unicode></pc:TextEquiv></pc:TextRegion>
<pc:TextRegion id="b"><pc:TextLine><pc:Word><pc:Coords points="30,34 170,30 172,66 31,70"/>
 <pc:TextEquiv><pc:Unicode>Reçu</pc:Unicode></pc:TextEquiv></pc:Word></pc:TextLine></pc:TextRegion>
</pc:Page></pc:PcGts>
"""


def alto(body, prolog=""):
    page = f'<Page WIDTH="640" HEIGHT="240"><TextBlock>{body}</TextBlock></Page>'
    return f"{prolog}<alto><Layout>{page}</Layout></alto>"


def words_in(content, folder):
    (folder / "text").write_bytes(content if isinstance(content, bytes) else content.encode())
    (page,), _ = read_pages(folder / "text")
    return [word for line in page.lines for word in line]


@pytest.fixture(scope="module")
def tesseract(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ocr")
    call("tesseract", save(printed(), folder / "a.png"), folder / "a", "alto", "hocr")
    return folder


def stored_boxes(scan, text, folder):
    mrcdoc.compress(scan, folder / "out.djvu", text=text, force=True)
    printed = call("djvused", folder / "out.djvu", "-e", "print-txt").decode()
    return re.findall(r'\(word (\d+) (\d+) (\d+) (\d+)\s+"(.*)"', printed)


@pytest.mark.parametrize("version", [2, 3, 4])
@pytest.mark.parametrize(("unit", "per_inch"), [("pixel", 300), ("mm10", 254), ("inch1200", 1200)])
@pytest.mark.parametrize("sized", [True, False])
def test_tesseract_s_alto_gives_the_words_of_its_hocr(
    tesseract, tmp_path, version, unit, per_inch, sized
):
    content = re.sub(
        r'(HPOS|VPOS|WIDTH|HEIGHT)="(\d+)"',
        lambda match: f'{match[1]}="{int(match[2]) * per_inch / 300:.2f}"',
        (tesseract / "a.xml").read_text(),
    )
    content = content.replace(">pixel<", f">{unit}<").replace("ns-v3", f"ns-v{version}")
    (tmp_path / "a.xml").write_text(content if sized else re.sub("<Page [^>]*", "<Page", content))
    expected = stored_boxes(tesseract / "a.png", tesseract / "a.hocr", tmp_path)
    found = stored_boxes(tesseract / "a.png", tmp_path / "a.xml", tmp_path)
    assert len(found) > 15
    for ours, theirs in zip(found, expected, strict=True):
        assert ours[4] == theirs[4]
        assert all(abs(int(a) - int(b)) <= 2 for a, b in zip(ours[:4], theirs, strict=False))


def test_a_hyphenated_word_can_be_searched_for(tmp_path):
    lines = (
        '<TextLine><String CONTENT="har" SUBS_TYPE="HypPart1" SUBS_CONTENT="harbour"/>'
        '<HYP CONTENT="-"/></TextLine>'
        '<TextLine><String CONTENT="bour" SUBS_TYPE="HypPart2" SUBS_CONTENT="harbour"/>'
        '<SP/><String CONTENT="bri"/><HYP CONTENT="¬"/></TextLine>'
    )
    assert [word.text for word in words_in(alto(lines), tmp_path)] == ["harbour", "bri-"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "iso-8859-1"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_page_xml_in_reading_order_however_it_was_saved(tmp_path, encoding, line_end):
    content = PAGE.format(encoding=encoding).replace("\n", line_end).encode(encoding)
    words = words_in(content, tmp_path)
    assert [word.text for word in words] == ["Reçu", "A", "&", "B"]
    assert words[0].box == (30, 30, 172, 70)


def test_entities_are_bounded_and_fetch_nothing(tmp_path):
    (tmp_path / "secret").write_text("secret")
    doubling = "".join(f'<!ENTITY e{n} "&e{n - 1};&e{n - 1};">' for n in range(1, 36))
    for declared, use in (
        (f'<!ENTITY e0 "ha">{doubling}', '<TextLine><String CONTENT="&e35;"/></TextLine>'),
        (f'<!ENTITY e SYSTEM "{(tmp_path / "secret").as_uri()}">', "&e;"),
    ):
        with pytest.raises(mrcdoc.InputError, match="is damaged"):
            words_in(alto(use, f"<!DOCTYPE alto [{declared}]>"), tmp_path)


def test_a_batch_finds_each_scan_s_text(tesseract, tmp_path):
    for name, content in (("a.alto.xml", (tesseract / "a.xml").read_text()), ("b.xml", PAGE)):
        save(printed(), tmp_path / f"in/{name[0]}.png")
        (tmp_path / "in" / name).write_text(content, "utf-8")
    assert not cli("batch", tmp_path / "in", tmp_path / "out", "--text", tmp_path / "in").returncode
    assert b"harbour" in call("djvutxt", tmp_path / "out/a.djvu")
    assert "Reçu" in call("djvutxt", tmp_path / "out/b.djvu").decode()
