import csv
import json
import re
import shutil

import pytest
from support import cli, legal, save

import mrcdoc
from mrcdoc.evaluate.corpus import find_samples
from mrcdoc.evaluate.experiment import summarise
from mrcdoc.evaluate.synthetic.page import degraded_page

NASTY = legal("=<img src=x onerror=alert(1)>")


def table(path):
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def corpus(tmp_path):
    page = degraded_page(2, (260, 640), handwritten=False)
    save(page.pixels, tmp_path / f"corpus/{NASTY}.png")
    save(page.truth, tmp_path / f"corpus/{NASTY}_gt.png")
    (tmp_path / f"corpus/{NASTY}.txt").write_text(page.text, "utf-16")
    return tmp_path / "corpus"


def test_score(corpus):
    truth = corpus / f"{NASTY}_gt.png"
    scores = json.loads(cli("evaluate", "score", truth, truth, "--json").stdout)
    assert scores == {
        "f_measure": 100,
        "pseudo_f_measure": 100,
        "precision": 100,
        "recall": 100,
        "psnr": 100,
        "drd": 0,
        "correlation": 1,
    }


def test_the_contests_own_names(page, tmp_path):
    for name in (
        "H01.bmp",
        "H01_estGT.tiff",
        "H01_skelGT.tiff",
        "HW2.png",
        "HW2_GT.tiff",
        "3.bmp",
        "GT/3.bmp",
        "4.bmp",
    ):
        save(page.truth[:8, :8], tmp_path / name)
    truths = {
        sample.scan.name: sample.truth and sample.truth.relative_to(tmp_path).as_posix()
        for sample in find_samples(tmp_path, [])
    }
    assert truths == {
        "H01.bmp": "H01_estGT.tiff",
        "HW2.png": "HW2_GT.tiff",
        "3.bmp": "GT/3.bmp",
        "4.bmp": None,
    }
    assert len(find_samples(tmp_path, ["H*"])) == 2


def test_a_grid_reports_a_bad_file_and_goes_on(corpus, tmp_path):
    (corpus / "broken.png").write_text("no")
    shutil.copy(corpus / f"{NASTY}_gt.png", corpus / "broken_gt.png")
    flags = [
        "--segmenter",
        "otsu",
        "--segmenter",
        "su",
        "--enhance",
        "none",
        "--enhance",
        "median:size=3/5",
    ]
    result = cli("evaluate", "masks", corpus, "-o", tmp_path / "r", *flags)
    assert (result.returncode, "broken.png" in result.stderr) == (8, True)
    rows = table(tmp_path / "r/results.csv")
    assert len(rows) == 6
    assert rows[1]["scan"].startswith("'=") and float(rows[1]["f_measure"]) > 80
    html = (tmp_path / "r/report.html").read_text()
    assert "broken.png" in html and "<img src=x" not in html
    assert all(address.startswith("data:") for address in re.findall(r'src="(.*?)"', html))


def test_curves_keep_their_rates_and_show_what_is_out_of_reach(corpus, tmp_path):
    assert (
        cli(
            "evaluate",
            "curves",
            corpus,
            "-o",
            tmp_path / "r",
            "--rates",
            "0.01,0.2",
            "--qfg",
            "0.02",
        ).returncode
        == 0
    )
    rows = {(row["codec"], row["setting"]): row for row in table(tmp_path / "r/summary.csv")}
    for codec in ("mrcdoc --size", "JPEG"):
        assert (rows[codec, "0.01 bpp"]["scans"], rows[codec, "0.01 bpp"]["f_measure"]) == (
            "0 of 1",
            "",
        )
    for codec in ("mrcdoc --size", "JPEG", "JPEG 2000", "IW44"):
        assert 0.17 < float(rows[codec, "0.2 bpp"]["bpp"]) <= 0.2
    assert float(rows["mrcdoc --qfg", "0.02"]["character_accuracy"]) > 95


def test_without_truth_agreement_is_measured(corpus, tmp_path):
    for name in (f"{NASTY}_gt.png", f"{NASTY}.txt"):
        (corpus / name).unlink()
    assert (
        cli(
            "evaluate", "ocr", corpus, "-o", tmp_path / "o", "--enhance", "mean:size=3/21"
        ).returncode
        == 0
    )
    plain, mild, harsh = (
        float(row["character_agreement"]) for row in table(tmp_path / "o/summary.csv")
    )
    assert min(plain, mild) > 90 > harsh
    assert (
        cli(
            "evaluate", "curves", corpus, "-o", tmp_path / "c", "--rates", "", "--qfg", ""
        ).returncode
        == 0
    )
    assert float(table(tmp_path / "c/summary.csv")[1]["f_agreement"]) > 85


@pytest.mark.parametrize(
    ("module", "extra", "arguments"),
    [
        ("matplotlib", "evaluate", ["evaluate", "masks", "corpus", "-o", "r"]),
        ("glymur", "evaluate", ["evaluate", "curves", "corpus", "-o", "r"]),
        ("distributed", "cluster", ["batch", "corpus", "out", "--scheduler", "tcp://127.0.0.1:1"]),
        ("pi_heif", "heic", ["compress", "a.heic"]),
    ],
)
def test_a_missing_extra_gives_a_hint(corpus, tmp_path, module, extra, arguments):
    (tmp_path / "a.heic").write_bytes(b"\0\0\0\x18ftypheic" + bytes(40))
    (tmp_path / "hidden").mkdir()
    (tmp_path / f"hidden/{module}.py").write_text("raise ImportError")
    result = cli(*arguments, cwd=tmp_path, env={"PYTHONPATH": str(tmp_path / "hidden")})
    (line,) = result.stderr.splitlines()
    assert (result.returncode, f"'.[{extra}]'" in line) == (5, True)


@pytest.mark.parametrize("suffix", ["djvu", "pdf"])
def test_inspect_agrees_with_what_compress_wrote(scan, suffix):
    written = mrcdoc.compress([scan, scan], scan.with_suffix(f".{suffix}"), qfg=0.04, dpi=400)
    report = json.loads(cli("inspect", written["output"], "--scan", scan, scan, "--json").stdout)
    assert report["bytes"] == written["bytes"] and "qfg=0.04" in report["settings"]
    for found, page in zip(report["pages"], written["pages"], strict=True):
        assert (found["width"], found["height"], found["dpi"]) == (760, 560, 400)
        assert found["bytes"] == page["bytes"] | {"text": 0}
        assert found["psnr"] > 24
    document = scan.with_suffix(f".{suffix}")
    document.write_bytes(document.read_bytes()[:-300])
    with pytest.raises(mrcdoc.InputError, match="does not decode"):
        mrcdoc.inspect(document)


def test_doubtful_transcriptions_are_named(corpus):
    page = degraded_page(2, (260, 640), handwritten=False)
    for name, content in (("empty", b" \n"), ("latin", "déjà reçu à Noël".encode("cp1252"))):
        save(page.pixels, corpus / f"{name}.png")
        (corpus / f"{name}.txt").write_bytes(content)
    found = {sample.scan.stem: sample for sample in find_samples(corpus, [])}
    assert not found["empty"].transcription
    assert "is empty" in found["empty"].warnings[0]
    assert "Noël" in found["latin"].transcription
    assert "latin.txt" in found["latin"].warnings[0]


def test_a_mean_says_how_many_scans_it_covers():
    rows = [{"by": "x", "psnr": 30.0, "accuracy": 90.0}, {"by": "x", "psnr": 20.0}]
    assert summarise(rows, ("by",)) == [
        {"by": "x", "scans": "2 of 2", "psnr": 25, "accuracy": 90, "accuracy_scans": 1}
    ]
