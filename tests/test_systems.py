"""What mrcdoc does on Windows and macOS, as far as any system can show it."""

import ctypes
import sys
from types import SimpleNamespace

import pytest

from mrcdoc.cli.arguments import tidied
from mrcdoc.cli.main import app
from mrcdoc.support import programs, rights
from mrcdoc.support.shell import command_line
from mrcdoc.text.contents import read_outline


def test_wildcards_are_expanded_in_natural_order_and_not_in_a_title(tmp_path, monkeypatch):
    for name in ("[1]p10.jpg", "[1]p2.jpg", "a.xml", "b.xml", "Who!"):
        (tmp_path / name).touch()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "platform", "win32")
    typed = "compress --force [1]*.jpg *.tif --title Who? --text ?.xml"
    meant = "compress --force [1]p2.jpg [1]p10.jpg *.tif --title Who? --text a.xml --text b.xml"
    assert tidied(typed.split(), app) == meant.split()


def test_tools_are_found_where_installers_put_them_and_not_beside_the_scans(tmp_path, monkeypatch):
    places = {"cjb2": "x86/DjVuLibre", "tesseract": "own/Programs/Tesseract-OCR", "c44": "."}
    for name, place in places.items():
        (tmp_path / place).mkdir(parents=True, exist_ok=True)
        (tmp_path / place / f"{name}.exe").touch()
    for name, value in (("ProgramFiles(x86)", "x86"), ("LOCALAPPDATA", "own"), ("PATH", "none")):
        monkeypatch.setenv(name, str(tmp_path / value))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "platform", "win32")
    for name in ("cjb2", "tesseract"):
        assert programs.find(name) == str(tmp_path / places[name] / f"{name}.exe")
    assert programs.find("c44") is None


@pytest.mark.parametrize(
    ("page", "title"),
    [("cp1250", "Wstęp"), ("cp1251", "Глава"), ("cp1252", "Über"), ("cp932", "序")],
)
def test_an_outline_in_the_systems_code_page(tmp_path, monkeypatch, page, title):
    monkeypatch.setattr("locale.getencoding", lambda: page)
    (tmp_path / "outline").write_bytes(f"1 {title}\r\n".encode(page))
    assert read_outline(tmp_path / "outline", 1)[0][0].title == title


def test_macos_is_asked_for_attributes_and_its_refusal_is_an_error(tmp_path, monkeypatch):
    calls, answers = [], [-1, 0]
    library = SimpleNamespace(copyfile=lambda *given: calls.append(given) or answers.pop())
    monkeypatch.setattr(ctypes, "CDLL", lambda *_, **__: library)
    monkeypatch.setattr(sys, "platform", "darwin")
    rights.copy_rights(tmp_path / "old", tmp_path / "new")
    assert calls == [(bytes(tmp_path / "old"), bytes(tmp_path / "new"), None, 1 << 0 | 1 << 2)]
    with pytest.raises(OSError):
        rights.copy_rights(tmp_path / "old", tmp_path / "new")


def test_a_name_stays_a_name_in_a_command_for_windows(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    words = ["-o", r"C:\a\b.pdf", "a & b", "--title=x", "it's $(calc)", "%PATH%"]
    assert command_line(words) == r"""-o C:\a\b.pdf "a & b" "--title=x" 'it''s $(calc)' '%PATH%'"""
