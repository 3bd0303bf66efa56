"""The style sheet, the logo and the script that draws charts."""

from pathlib import Path

FOLDER = Path(__file__).parent
