"""The page's files. Plotly's script comes from its wheel, so nothing is fetched from the internet."""

import importlib.util
from pathlib import Path

from acquire.errors import InputError

STATIC = Path(__file__).parent / "static"
# Not `mimetypes`: on Windows it asks the registry, which often calls a script plain text.
MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


def page(name: str, root: str = "") -> str:
    return (STATIC / name).read_text(encoding="utf-8").replace('"static/', f'"{root}static/')


def static_files() -> dict[str, Path]:
    """By the name under /static/. No path is ever built from a request."""
    plotly = importlib.util.find_spec("plotly")  # importing it would cost memory for nothing
    if plotly is None or plotly.origin is None:
        raise InputError("The live page needs the package plotly. Install it with: pip install plotly")
    own = {path.name: path for path in STATIC.iterdir() if path.suffix in MEDIA_TYPES}
    return {**own, "plotly.min.js": Path(plotly.origin).parent / "package_data" / "plotly.min.js"}
