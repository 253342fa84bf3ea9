"""Whose report it is: from the options, else from a setup that is named, else from the stored run."""

import base64
import io
import logging
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

from PIL import Image, ImageOps

from acquire.errors import InputError
from acquire.setup.lab import LOGO_KEY, LabSection, read_logo
from acquire.setup.reading import parse_toml, read_setup, validate
from acquire.store.reader import StoredRun

_LOGO_PIXELS = 900
_MOST_PIXELS = 80_000_000

_log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class Letterhead:
    name: str
    address: str
    logo: bytes | None  # PNG


def find_letterhead(run: Path | None, setup: Path | None, name: str | None, logo: Path | None) -> Letterhead:
    given = read_setup(setup) if setup else None
    lab, picture = LabSection(), _as_png(read_logo(logo), logo) if logo else None
    if given and given.file.lab != LabSection():
        lab = given.file.lab
        if lab.logo and not picture:
            picture = _as_png(read_logo(given.locate(lab.logo)), lab.logo)
    elif run:
        with StoredRun(run) as stored:
            lab = _stored_lab(stored)
            if name not in (None, lab.name) and lab.name:
                lab = LabSection()  # one lab's address and logo must not stand beside another's name
            if lab.logo and not picture:
                picture = _stored_logo(stored, lab.logo)
    return Letterhead(name=lab.name if name is None else name, address=lab.address, logo=picture)


def open_picture(data: bytes, name: object, pixels: int) -> Image.Image:
    """Upright, and with no side longer than `pixels`."""
    try:
        opened = Image.open(io.BytesIO(data), formats=("PNG", "JPEG"))
        if opened.width * opened.height > _MOST_PIXELS:
            raise InputError(f"{name} has over {_MOST_PIXELS // 10**6} megapixels. Save it smaller.")
        picture = ImageOps.exif_transpose(opened).convert("RGBA")
    except InputError:
        raise
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        raise InputError(f"{name} is damaged. Save the picture again, as PNG or JPEG.") from None
    picture.thumbnail((pixels, pixels))
    return picture


def _stored_lab(stored: StoredRun) -> LabSection:
    table = "survey_outlines" if stored.kind == "survey" else "segments"
    texts = [text for (text,) in stored.rows(f"SELECT setup FROM {table} ORDER BY id DESC LIMIT 1")]
    return validate(LabSection, parse_toml("".join(texts), stored.path).get("lab", {}), stored.path)


def _stored_logo(stored: StoredRun, name: str) -> bytes | None:
    kept = [text for (text,) in stored.rows("SELECT value FROM meta WHERE key = ?", (LOGO_KEY,))]
    try:
        beside = stored.path.parent / PureWindowsPath(name).name
        return _as_png(base64.b64decode(kept[0]) if kept else read_logo(beside), name)
    except ValueError:
        _log.warning("%s holds no usable copy of the logo, so the report has none. Give --logo.", stored.path)
        return None


def _as_png(data: bytes, name: object) -> bytes:
    png = io.BytesIO()
    open_picture(data, name, _LOGO_PIXELS).save(png, "PNG")
    return png.getvalue()
