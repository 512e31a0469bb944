"""djvused commands for hidden text and metadata."""

from mrcdoc.support.model import Bookmark, Box, CodedPage, Metadata


def quoted(text: str) -> str:
    """Everything but plain ASCII is escaped, so no text can end its string."""
    escaped = (
        chr(byte) if 32 <= byte < 127 and byte not in b'"\\' else f"\\{byte:03o}"
        for byte in text.encode("utf-8", "replace")
    )
    return '"' + "".join(escaped) + '"'


def page_name(number: int) -> str:
    return f"p{number}.djvu"


def page_text(number: int, page: CodedPage) -> str:
    if not page.lines:
        return ""

    def place(box: Box) -> str:
        return f"{box[0]} {page.height - box[3]} {box[2]} {page.height - box[1]}"

    parts = [f"select {number}\nset-txt\n(page 0 0 {page.width} {page.height}"]
    for line in page.lines:
        left, top, right, bottom = zip(*(word.box for word in line), strict=True)
        words = " ".join(f"(word {place(word.box)} {quoted(word.text)})" for word in line)
        parts.append(f"(line {place((min(left), min(top), max(right), max(bottom)))} {words})")
    return "\n".join(parts) + ")\n.\n"


def document_facts(metadata: Metadata, lone: bool) -> str:
    facts = {"Title": metadata.title, "Author": metadata.author, **metadata.extra}
    facts |= {"Producer": metadata.producer, "Settings": metadata.settings}
    commands = ["select 1" if lone else "select", "set-meta"]
    commands += [f"{key} {quoted(value)}" for key, value in facts.items() if value]
    commands.append(".")
    for number, label in enumerate(metadata.labels, 1):
        if label:
            commands += [f"select {number}", f"set-page-title {quoted(label)}"]
    if metadata.outline:
        commands += ["select", "set-outline", f"(bookmarks {_entries(metadata.outline)})", "."]
    return "\n".join(commands) + "\n"


def _entries(bookmarks: tuple[Bookmark, ...]) -> str:
    # By name: viewers take "#6" for the page labelled 6, if there is one.
    return " ".join(
        f'({quoted(mark.title)} "#{page_name(mark.page + 1)}" {_entries(mark.children)})'
        for mark in bookmarks
    )
