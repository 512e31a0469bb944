"""ZIP and CBZ. One member at a time is unpacked, and never under its own name."""

import bz2
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from mrcdoc.errors import InputError, naming, writing
from mrcdoc.scans import kinds
from mrcdoc.scans.page import check_count
from mrcdoc.support.files import scratch_folder

MAX_ENTRIES = 100_000
MAX_MEMBER_BYTES, MAX_TOTAL_BYTES = 4 * 10**9, 100 * 10**9
MAX_RATIO, _ANY_RATIO_BYTES = 200, 10**9  # Only a blank uncompressed scan packs so well.


def scans_in(archive: zipfile.ZipFile, path: Path, warnings: list[str]) -> list[int]:
    """Their places in its directory, in the natural order of their folders and names."""
    entries = archive.infolist()
    total = sum(entry.file_size for entry in entries)
    for is_past, limit in (
        (len(entries) > MAX_ENTRIES, f"{MAX_ENTRIES:,} entries"),
        (any(e.file_size > MAX_MEMBER_BYTES for e in entries), "4 GB for one file"),
        (total > MAX_TOTAL_BYTES, "100 GB unpacked"),
        (
            total > max(MAX_RATIO * path.stat().st_size, _ANY_RATIO_BYTES),
            f"1 GB unpacked, or {MAX_RATIO} times its own size",
        ),
    ):
        if is_past:
            raise InputError(f"{path}: is past the limit of {limit}; unpack it, or split it")
    found = {}
    for place, entry in enumerate(entries):
        *folders, name = entry.filename.replace("\\", "/").split("/")
        if not name or any(kinds.is_hidden(p) for p in (*folders, name) if p not in (".", "..")):
            continue
        if entry.flag_bits & 1:
            raise InputError(f"{path}: is encrypted; unpack it with its password first")
        kind = "scan"
        if not kinds.has_scan_suffix(name):
            with _opened(archive, entry) as member:
                kind = kinds.kind_by_head(member.read(1024))
        if kind in ("zip", "djvu"):
            warnings.append(f"{path}/{entry.filename}: was passed over; unpack it to include it")
        elif kind:
            found[place] = [kinds.natural_key(f"{f}.") for f in folders], kinds.natural_key(name)
    check_count(path, len(found))
    if not found:
        raise InputError(f"{path}: holds no scans; check it")
    return sorted(found, key=found.__getitem__)


@contextmanager
def unpacked(archive: zipfile.ZipFile, path: Path, place: int) -> Iterator[Path]:
    entry = archive.infolist()[place]
    with scratch_folder() as folder:
        file = folder / "member"
        with _opened(archive, entry) as member, writing(file), file.open("wb") as copy:
            size = checksum = 0
            while part := member.read(1 << 20):
                size, checksum = size + len(part), zlib.crc32(part, checksum)
                if size > entry.file_size:
                    raise ValueError(f"{entry.filename} is larger than it states")
                copy.write(part)
        if checksum != entry.CRC:
            raise ValueError(f"{entry.filename} fails its checksum")
        with naming({str(file): f"{path}/{entry.filename}"}):
            yield file


@contextmanager
def _opened(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> Iterator[Any]:
    """zipfile does not bound what one read of bzip2 or LZMA unpacks, so it only fetches those."""
    if entry.compress_type not in (zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA):
        with archive.open(entry) as member:
            yield member
        return
    packed = zipfile.ZipInfo(entry.orig_filename)
    packed.header_offset, packed.flag_bits = entry.header_offset, entry.flag_bits
    packed.file_size = packed.compress_size = entry.compress_size
    with archive.open(packed) as member:
        if entry.compress_type == zipfile.ZIP_BZIP2:
            yield bz2.BZ2File(member)
            return
        head = member.read(9)
        settings = {"lc": head[4] % 9, "lp": head[4] // 9 % 5, "pb": head[4] // 45}
        window = min(int.from_bytes(head[5:], "little"), max(entry.file_size, 4096))
        chain = [{"id": lzma.FILTER_LZMA1, "dict_size": window, **settings}]
        with lzma.LZMAFile(member, format=lzma.FORMAT_RAW, filters=chain) as unpacking:
            yield _UpTo(unpacking, entry.file_size)


class _UpTo:
    """ZIP's LZMA need not mark its end."""

    def __init__(self, file: lzma.LZMAFile, size: int) -> None:
        self._file, self._left = file, size

    def read(self, size: int) -> bytes:
        part = self._file.read1(min(size, self._left))
        self._left -= len(part)
        return part
