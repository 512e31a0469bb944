import re

import cv2
import numpy as np
import pytest
from PIL import Image
from support import call, cli, legal, printed, render, save, stored_mask

import mrcdoc


def numbered(number):
    return printed((60, 200), origin=(10, 5), lines=[f"page {number}"])


def test_a_folder_is_read_in_natural_order_without_its_litter(tmp_path):
    folder = tmp_path / "book.v2"
    for number in (10, 2, 1):
        save(numbered(number), folder / f"Page{number}.tif")
    save(numbered(0), folder / "._Page1.tif")
    for name in ("Thumbs.db", "Page1.xml", "Page1.tif.md5", ".DS_Store"):
        (folder / name).write_text("sidecar")
    report = mrcdoc.compress(folder)
    assert report["output"] == str(tmp_path / "book.v2.djvu")
    assert len(report["pages"]) == 3
    for place, number in enumerate((1, 2, 10), 1):
        assert np.array_equal(stored_mask(report["output"], place), numbered(number))


def test_files_with_one_base_name_and_multi_page_files_keep_every_page(tmp_path):
    pages = [Image.fromarray(~numbered(n)) for n in (3, 4)]
    pages[0].save(
        tmp_path / "two.tif", save_all=True, append_images=pages[1:], compression="group4"
    )
    scans = [
        save(numbered(1), tmp_path / "a/p.png"),
        save(numbered(2), tmp_path / "b/p.png"),
        tmp_path / "two.tif",
    ]
    mrcdoc.compress(scans, tmp_path / "out.djvu")
    assert call("djvused", tmp_path / "out.djvu", "-e", "n").split() == [b"4"]
    assert all(
        np.array_equal(stored_mask(tmp_path / "out.djvu", n), numbered(n)) for n in range(1, 5)
    )


def test_bytes_do_not_depend_on_jobs(page, tmp_path):
    scans = [save(np.roll(page.pixels, 40 * n, 0), tmp_path / f"{n}.png") for n in range(3)]
    for jobs in (3, 1):
        cv2.setNumThreads(jobs)
        mrcdoc.compress(scans, tmp_path / f"{jobs}.djvu", jobs=jobs)
    assert (tmp_path / "1.djvu").read_bytes() == (tmp_path / "3.djvu").read_bytes()


@pytest.mark.parametrize("name", ["Письмо 書.png", "-dash.png", "a#b%c?$(x) 'q'.png", "\udcff.png"])
def test_awkward_names_under_the_c_locale(tmp_path, name):
    save(numbered(1), tmp_path / (name := legal(name)))
    result = cli("compress", name, name, cwd=tmp_path, env={"LC_ALL": "C"})
    assert result.returncode == 0, result.stderr
    (tmp_path / name).with_suffix(".djvu").rename(tmp_path / "out.djvu")
    assert np.array_equal(stored_mask(tmp_path / "out.djvu", 2), numbered(1))


def test_a_bad_page_is_named(tmp_path):
    for number in range(4):
        save(numbered(number), tmp_path / f"book/{number}.png")
    (tmp_path / "book/2.png").write_bytes((tmp_path / "book/2.png").read_bytes()[:120])
    with pytest.raises(mrcdoc.InputError, match=r"2\.png"):
        mrcdoc.compress(tmp_path / "book")


@pytest.mark.parametrize("colour", [(0, 0, 0), (255, 255, 255), (200, 120, 40)])
def test_one_pixel_works_and_is_said_to_grow(tmp_path, colour):
    report = mrcdoc.compress(save(np.array([[colour]], np.uint8), tmp_path / "a.png"))
    assert np.abs(render(tmp_path / "a.djvu")[0, 0] - np.array(colour)).max() <= 4
    assert "larger than the input" in report["warnings"][-1]


def test_the_bookmarks_of_pages_that_are_not_taken_go(tmp_path):
    (tmp_path / "marks").write_text("1 Preface\n2 Part\n  2 One\n  3 Two\n4 Three\n5 Index\n")
    mrcdoc.compress([~printed()] * 5, tmp_path / "a.pdf", outline=tmp_path / "marks", pages="3-4")
    listed = call("mutool", "show", tmp_path / "a.pdf", "outline").decode()
    assert re.findall(r'"(\w+)"\s+#(?:page=)?(\d)', listed) == [
        ("Part", "1"),
        ("Two", "1"),
        ("Three", "2"),
    ]
