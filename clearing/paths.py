from pathlib import Path

_PACKAGE = Path(__file__).parent
# A wheel has them inside this package, so as not to install a top-level `templates`.
TEMPLATES = _PACKAGE / "templates" if (_PACKAGE / "templates").is_dir() else _PACKAGE.parent / "templates"
