"""Text files in whatever encoding they were saved."""

import codecs
import locale
import re
from contextlib import suppress
from pathlib import Path

from mrcdoc.errors import InputError

MAX_BYTES = 1_000_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARATION = re.compile(
    rb"""<(?:\?xml|meta)[^>]*?(?:encoding|charset)\s*=\s*["']?([\w.:-]+)""", re.IGNORECASE
)


def read_text(path: Path) -> tuple[str, tuple[str, ...]]:
    """The text, and a warning if its encoding had to be guessed."""
    try:
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f"{path}: is larger than the limit of 1 GB for text; split it")
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the name") from error
    for encoding in _stated_encodings(content):
        try:
            return content.decode(encoding).lstrip("\ufeff"), ()
        except LookupError:
            continue
        except UnicodeError:
            if mended := _despite_stray_bytes(content, encoding):
                warning = f"{path}: {mended[1]} of its bytes are damaged; check the text there"
                return mended[0], (warning,)
    guess = _guess(content)
    if guess is None:
        raise InputError(f"{path}: is not text in any known encoding; save it as UTF-8")
    warning = f"{path}: does not state its encoding truly, and was read as {guess}"
    return content.decode(guess), (warning,)


def _despite_stray_bytes(content: bytes, encoding: str) -> tuple[str, int] | None:
    """Text that is plainly in this Unicode encoding but for a few bytes, and their number."""
    if not encoding.startswith("utf"):
        return None
    text = content.decode(encoding, "surrogateescape" if "8" in encoding else "replace")
    strays = len(re.findall("[\udc80-\udcff]" if "8" in encoding else "\ufffd", text))
    if encoding == "utf-8":
        # Legacy text forms valid sequences only by accident, and among many that are not.
        valid = len(re.findall("[^\0-\x7f]", text)) - strays
        is_plain = valid >= (strays if strays <= 2 else 4 * strays)
    else:
        is_plain = strays <= 1 + len(text) // 100
    if not strays or not is_plain:
        return None
    # In UTF-8, a stray is most often a letter that was pasted from a Western code page.
    text = re.sub(
        "[\udc80-\udcff]", lambda m: bytes([ord(m[0]) & 255]).decode("cp1252", "replace"), text
    )
    return text.lstrip("\ufeff"), strays


def _stated_encodings(content: bytes) -> list[str]:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return [encoding]
    head = content[:2000]
    if head.count(0) > 2 or (0 in head and len(head) < 12):
        return ["utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"]
    declared = [match.decode().lower() for match in _DECLARATION.findall(head)]
    # As in browsers, Latin-1 means Windows-1252; and valid UTF-8 is never an accident.
    legacy = [
        "cp1252" if name in ("iso-8859-1", "latin1", "latin-1") else name for name in declared
    ]
    escaped = [name for name in legacy if "2022" in name]
    return [*escaped, "utf-8", *(name for name in legacy if not name.startswith("utf"))]


def _guess(content: bytes) -> str | None:
    from charset_normalizer import from_bytes

    # A few words are too little to guess from, and Windows saves them in its own code page.
    if (own := locale.getencoding()).startswith("cp") and own != "cp1252":
        with suppress(UnicodeError, LookupError):
            return own if content.decode(own) else None
    words = re.sub(rb"<[^>]*>|\s+", b" ", content)
    # Western text has its accents one or two at a time, between plain letters.
    if not re.search(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d\0]", words):
        return "cp1252"
    best = from_bytes(b" ".join(words.split())).best()
    try:
        return best.encoding if best and content.decode(best.encoding) else None
    except UnicodeError:
        return None
