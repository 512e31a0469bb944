"""Pages in a real browser."""

import base64
import html
import io
import os
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from support import call

PDF_JS = Path("/usr/share/javascript/pdf/build")
_FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --virtual-time-budget=20000 --dump-dom "
    "--window-size=1200,900"
)
needs_browser = pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
needs_pdf_js = pytest.mark.skipif(
    not (shutil.which("chromium") and PDF_JS.exists()), reason="needs Chromium and libjs-pdf"
)


def answer_of(page, script, folder):
    """What `script`, the body of an async function, returns once the page has loaded."""
    probe = (
        f"<script>addEventListener('load', () => (async () => {{{script}}})().catch(String).then("
        "(answer) => document.documentElement.replaceChildren(`ANSWER${answer}END`)))</script>"
    )
    (folder / "probed.html").write_text(page + probe, "utf-8")
    flags = _FLAGS.split() + ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    shown = call("chromium", *flags, f"--user-data-dir={folder}/profile", folder / "probed.html")
    return html.unescape(re.search(r"ANSWER(.*)END", shown.decode(), re.DOTALL)[1])


def drawn_by_pdf_js(path, dpi):
    scripts = "".join(
        f'<script src="{(PDF_JS / n).as_uri()}"></script>' for n in ("pdf.js", "pdf.worker.js")
    )
    script = f"""
        window.requestAnimationFrame = (draw) => setTimeout(draw);
        const data = atob("{base64.b64encode(path.read_bytes()).decode()}");
        const page = await (await pdfjsLib.getDocument({{data}}).promise).getPage(1);
        const viewport = page.getViewport({{scale: {dpi / 72}}});
        const canvas = document.createElement("canvas");
        [canvas.width, canvas.height] = [viewport.width, viewport.height].map(Math.round);
        await page.render({{canvasContext: canvas.getContext("2d"), viewport}}).promise;
        return canvas.toDataURL().split(",")[1];"""
    answer = answer_of(f"<!doctype html>{scripts}", script, path.parent)
    return np.array(Image.open(io.BytesIO(base64.b64decode(answer))).convert("RGB"))
