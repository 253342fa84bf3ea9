"""Lays a document out. Both renderers get the same data, and neither ever reads it as markup."""

import base64
import json
import re
import shutil
import tempfile
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from acquire.report.document import COLOURS, Document

_TEMPLATES = Path(__file__).with_name("templates")
# Controls, halves of a character, and marks that would reverse the text that follows.
_UNSHOWABLE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def render_pdf(document: Document) -> bytes:
    import typst

    with tempfile.TemporaryDirectory(prefix="emf-") as name:
        folder = Path(name)
        (folder / "report.json").write_text(json.dumps(_data(document)), encoding="utf-8")
        if document.logo:
            (folder / "logo.png").write_bytes(document.logo)
        source = shutil.copy(_TEMPLATES / "report.typ", folder)
        pdf: bytes = typst.compile(str(source), root=name, ignore_system_fonts=True, format="pdf")
    return pdf


def render_html(document: Document) -> bytes:
    import jinja2

    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    environment.filters["base64"] = _base64
    template = environment.from_string((_TEMPLATES / "report.html").read_text(encoding="utf-8"))
    return template.render(_data(document), logo=document.logo).encode()


def showable(text: str) -> str:
    return _UNSHOWABLE.sub(" ", text)


def _data(document: Document) -> dict[str, Any]:
    data = _cleaned(asdict(replace(document, logo=None)))
    return {**data, "logo": bool(document.logo), "colours": COLOURS}


def _cleaned(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _cleaned(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return [_cleaned(item) for item in value]
    return showable(value) if isinstance(value, str) else value


def _base64(content: str | bytes) -> str:
    return base64.b64encode(content.encode() if isinstance(content, str) else content).decode()
