"""What every later release must keep: public names, flags, codes and keys, and stored files."""

import inspect
import json
import shutil
from pathlib import Path

import pytest
from support import cli

import mrcdoc
from mrcdoc.cli.main import app

RELEASES = Path(__file__).parent / "released"
SIGNATURES = {
    "compress": "scans output format sidecar force jobs progress options",
    "optimize": "source output format linearize in_place sidecar force jobs progress options",
    "batch": "source target format per jobs scheduler timeout force optimize dry_run progress "
    "options",
    "verify": "target sources scans html force jobs progress",
    "inspect": "document scans html pages force",
    "segment_page": "pixels segmenter parameters",
    "enhance_page": "pixels method parameters",
    "decompose_page": "pixels parameters",
}
OPTIONS = (
    "qfg qbg quality size segmenter mask enhance background share-glyphs ocr hocr dpi rasterise "
    "pdf-layers title author page-labels outline jobs force json quiet verbose text mask-scale "
    "containers rasterize no-matching colour color password drop-blank"
)
FLAGS = {
    "compress": f"output format sidecar pages {OPTIONS}",
    "optimize": "output format linearize quality size ocr share-glyphs background segmenter "
    "enhance mask-scale pdf-layers drop-signatures jobs force json quiet verbose "
    "in-place sidecar no-matching colour color password pages",
    "doctor": "",
    "batch": f"format per scheduler timeout optimize dry-run drop-signatures {OPTIONS}",
    "verify": "sources scans html force jobs json quiet",
    "manifest": "output force",
    "inspect": "scan html page force json",
    "segment": "output segmenter enhance stages content raw mask-scale force",
    "enhance": "output method force",
    "decompose": "output mu lam delta force",
    "sample": "output seed truth force",
    "evaluate score": "json",
    "evaluate masks": "output segmenter enhance only jobs force quiet",
    "evaluate curves": "output rates qfg segmenter lang only jobs force quiet",
    "evaluate ocr": "output enhance binarizer lang only jobs force quiet",
}


@pytest.mark.parametrize("name", SIGNATURES)
def test_functions(name):
    promised = SIGNATURES[name].split()
    parameters = inspect.signature(getattr(mrcdoc, name)).parameters
    assert [parameter for parameter in parameters if parameter in promised] == promised


@pytest.mark.parametrize("name", FLAGS)
def test_flags(name):
    command = app
    for word in name.split():
        command = command.commands[word]
    offered = {flag for parameter in command.params for flag in parameter.opts}
    assert {f"--{flag}" for flag in FLAGS[name].split()} <= offered


def test_defaults_and_kinds_of_parameters():
    batch = inspect.signature(mrcdoc.batch).parameters
    assert [batch[name].default for name in ("format", "per", "timeout", "force")] == [
        "djvu",
        "file",
        3600,
        False,
    ]
    inspect.signature(mrcdoc.compress).bind(scans="a", output="b", force=True, hocr="c")
    inspect.signature(mrcdoc.inspect).bind("a", "b", html="c", pages=[1], force=True)


def test_exit_codes(tmp_path):
    names = ["Mrcdoc", "Option", "Input", "Output", "MissingTool", "Tool", "Budget"]
    errors = [getattr(mrcdoc, f"{name}Error") for name in names]
    assert [error.exit_code for error in errors] == [1, 2, 3, 4, 5, 6, 7]
    assert all(issubclass(error, mrcdoc.MrcdocError) for error in errors)
    assert issubclass(mrcdoc.OptionError, ValueError) and mrcdoc.BudgetError.smallest_bytes == 0
    (tmp_path / "in").mkdir()
    (tmp_path / "in/a.png").write_bytes(b"no picture")
    assert cli("batch", tmp_path / "in", tmp_path / "out").returncode == 8


def test_exported_types_and_their_keys():
    names = "BatchOptions BatchReport CompressOptions CompressReport InspectReport OptimizeOptions"
    assert {*names.split(), "OptimizeReport", "PageReport", "VerifyReport"} <= set(mrcdoc.__all__)
    shared = "quality size segmenter enhance mask_scale background share_glyphs ocr pdf_layers"
    shared += " colour color no_matching pages password"
    own = "qfg qbg mask text hocr dpi rasterise containers title author page_labels outline"
    own += " drop_blank"
    assert {*shared.split(), "drop_signatures"} <= mrcdoc.OptimizeOptions.__annotations__.keys()
    assert {*shared.split(), *own.split()} <= mrcdoc.CompressOptions.__annotations__.keys()


@pytest.fixture(params=["0.1.0", "0.2.0", "0.3.0"])
def stored(request, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(RELEASES / request.param, tmp_path / "release"))
    return json.loads(Path("reports.json").read_text())


def keys_of(report, path=""):
    if isinstance(report, list):
        return {key for item in report for key in keys_of(item, path)}
    if not isinstance(report, dict):
        return set()
    return {
        key
        for name, value in report.items()
        for key in (f"{path}.{name}", *keys_of(value, f"{path}.{name}"))
    }


def test_report_keys(stored):
    now = {
        "batch": mrcdoc.batch("scans", "new", per="folder"),
        "compress": mrcdoc.compress("scans/box", "new.djvu", share_glyphs=True),
        "inspect": mrcdoc.inspect("target/box.djvu", "scans/box"),
        "inspect pdf": mrcdoc.inspect("target/box.pdf", "scans/box"),
        "verify": mrcdoc.verify("target"),
    }
    if "optimize" in stored:
        now["optimize"] = mrcdoc.optimize("pdfs/box.pdf", "new.pdf")
    assert keys_of(stored) <= keys_of(now)


@pytest.mark.parametrize("name", ["target/box.djvu", "target/box.pdf", "shared.djvu", "shared.pdf"])
def test_stored_documents_open_whole(stored, name):
    layered, bilevel = mrcdoc.inspect(name, "scans/box", html="a.html")["pages"]
    assert layered["psnr"] > (23.5 if "optimize" in stored else 24) and bilevel["psnr"] > 40
    assert layered["bytes"]["mask"] and layered["bytes"]["foreground"]
    assert bool(layered["bytes"]["text"]) == name.startswith("target")


def test_a_format_1_manifest(stored):
    options = {"per": "folder", "title": "Ledger", "page_labels": "1=i", "ocr": "eng"}
    assert mrcdoc.verify("target")["good"] == 2
    for kind in ("djvu", "pdf"):
        assert mrcdoc.batch("scans", "target", format=kind, **options)["unchanged"] == 1
    assert mrcdoc.verify("target", sources=True)["good"] == 2
    assert cli("manifest", "target", "-o", "a.csv").returncode == 0
    Path("scans/box/2.png").unlink()
    assert "went missing" in mrcdoc.batch("scans", "target", **options)["failures"][0]["error"]


@pytest.mark.parametrize("stored", ["0.2.0", "0.3.0"], indirect=True)
def test_doubled_masks_and_optimized_pdfs(stored):
    for name in ("shared.djvu", "shared.pdf"):
        assert mrcdoc.inspect(name)["pages"][0]["mask_scale"] == 2
    report = mrcdoc.inspect("optimized/box.pdf", "pdfs/box.pdf")
    assert "quality=standard" in report["settings"]
    assert report["pages"][0]["bytes"]["mask"] and min(p["psnr"] for p in report["pages"]) > 23.5
    assert mrcdoc.verify("optimized")["good"] == 1
    assert mrcdoc.batch("pdfs", "optimized", optimize=True)["unchanged"] == 1
    assert not mrcdoc.optimize("optimized/box.pdf", "again.pdf")["saved_bytes"]


@pytest.mark.parametrize("stored", ["0.3.0"], indirect=True)
@pytest.mark.parametrize("name", ["dropped.djvu", "dropped.pdf"])
def test_dropped_pages_are_paired_with_their_scans(stored, name):
    report = mrcdoc.inspect(name, ["scans/box/1.jpg", "blank.png", "scans/box/2.png"])
    layered, bilevel = report["pages"]
    assert "dropped=2" in report["settings"]
    assert layered["psnr"] > 23.5 and bilevel["psnr"] > 40
