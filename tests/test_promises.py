"""What every later release must keep: the public names and flags, and stored manifests."""

import hashlib
import inspect
import json
import sqlite3

import pytest
from support import printed, save

import mrcdoc
from mrcdoc.cli.main import app

SIGNATURES = {
    "compress": "scans output force jobs progress options",
    "batch": "source target format per jobs scheduler timeout force progress options",
    "verify": "target sources jobs progress",
    "inspect": "document scans html pages force",
    "segment_page": "pixels segmenter parameters",
    "enhance_page": "pixels method parameters",
    "decompose_page": "pixels parameters",
}
OPTIONS = (
    "qfg qbg quality size segmenter mask enhance background share-glyphs ocr hocr dpi rasterise "
    "pdf-layers title author page-labels outline jobs force json quiet"
)
FLAGS = {
    "compress": f"output {OPTIONS}",
    "batch": f"format per scheduler timeout {OPTIONS}",
    "verify": "sources jobs json quiet",
    "manifest": "output force",
    "inspect": "scan html page force json",
    "segment": "output segmenter enhance stages raw force",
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


def test_a_format_1_manifest(tmp_path):
    scan, document = save(printed(), tmp_path / "in/a.png"), tmp_path / "out/a.djvu"
    document.parent.mkdir()
    mrcdoc.compress(scan, document)

    def facts(path):
        return {
            "sha256": hashlib.sha256(path.read_bytes()).hexdigest(),
            "bytes": path.stat().st_size,
        }

    source = {"path": "a.png", "stamp": [0, 0, 0], **facts(scan)}
    record = {
        "sources": [source],
        "source_root": str(scan.parent),
        "options": {},
        "review": [],
        **facts(document),
    }
    with sqlite3.connect(tmp_path / "out/mrcdoc-manifest.sqlite") as database:
        database.execute(
            "CREATE TABLE documents (id INTEGER PRIMARY KEY, source BLOB, format TEXT, output "
            "BLOB, "
            "folded_output BLOB UNIQUE, status TEXT, attention REAL, record TEXT)"
        )
        row = (b"a.png", b"a.djvu", b"a.djvu", json.dumps(record))
        database.execute("INSERT INTO documents VALUES (1, ?, 'djvu', ?, ?, 'done', 0, ?)", row)
        database.execute("PRAGMA user_version = 1")
    assert mrcdoc.verify(tmp_path / "out", sources=True)["good"] == 1
    assert mrcdoc.batch(tmp_path / "in", tmp_path / "out")["unchanged"] == 1
