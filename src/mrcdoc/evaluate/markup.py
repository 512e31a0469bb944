"""Self-contained HTML pages."""

import base64
from html import escape
from importlib import resources

from mrcdoc.evaluate.experiment import Row
from mrcdoc.tables import columns_of, shown


def document(title: str, body: str, script: str = "") -> bytes:
    """`body` is HTML, and `script` the name of one of our assets."""
    assets = resources.files(__package__) / "assets"
    code = f"<script>{(assets / script).read_text('utf-8')}</script>" if script else ""
    return (
        '<!doctype html><html lang="en"><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width">'
        f"<title>{escape(title)}</title><style>{(assets / 'page.css').read_text('utf-8')}</style>"
        f"<body><h1>{escape(title)}</h1>{body}{code}</body></html>"
    ).encode(errors="backslashreplace")


def table(rows: list[Row]) -> str:
    columns = columns_of(rows)
    head = "".join(f"<th>{escape(column.replace('_', ' '))}</th>" for column in columns)
    lines = (
        "".join(f"<td>{escape(shown(row.get(column)))}</td>" for column in columns) for row in rows
    )
    return f"<table><tr>{head}</tr>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>"


def png_address(content: bytes) -> str:
    return "data:image/png;base64," + base64.b64encode(content).decode()
