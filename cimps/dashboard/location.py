"""Find app.py, pages/ and the Streamlit settings."""

from pathlib import Path


def app_folder() -> Path:
    """A wheel carries them inside the package; a checkout has them beside it."""
    package = Path(__file__).resolve().parents[1]
    return package / "_app" if (package / "_app").is_dir() else package.parent
