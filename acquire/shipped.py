"""Where the files that ship with the product are, in a checkout and in an installed wheel alike."""

from pathlib import Path

_ROOT = Path(__file__).resolve().parent.parent

CONFIGS = _ROOT / "configs"
BAND_PLANS = CONFIGS / "band-plans"
SCENES = CONFIGS / "scenes"
TABLES = CONFIGS / "tables"
DEMO = CONFIGS / "demo.toml"
DEFINITIONS = _ROOT / "sim" / "definitions"
