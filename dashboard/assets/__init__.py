"""The style sheets, the logo and the scripts."""

from pathlib import Path

FOLDER = Path(__file__).parent
