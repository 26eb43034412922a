import json
from decimal import Decimal
from typing import Any

from clearing.documents.lettering import by_number, lacking
from clearing.documents.paper import Paper, Sheet, worded
from clearing.paths import TEMPLATES

_CANNOT_SHOW = "No font here can show some letters of this document. Each is given by its Unicode number, as in {}."


def as_pdf(paper: Paper) -> bytes:
    """Every word reaches the layout as data, so none is read as markup."""
    import typst  # Large, and most processes never write a document.

    data: dict[str, Any] = {
        "house": paper.house,
        "title": paper.title,
        "written": worded(paper.written),
        "facts": [[label, worded(cell)] for label, cell in paper.facts],
        "lead": paper.lead,
        "sheets": [_sheet(sheet) for sheet in paper.sheets],
        "notes": list(paper.notes),
    }
    # The machine's fonts are used only where the built-in ones fall short, so most documents are alike anywhere.
    beyond = "".join(lacking(json.dumps(data, ensure_ascii=False), system_fonts=False))
    if unshown := lacking(beyond, system_fonts=True):
        data["notes"].append(_CANNOT_SHOW.format(min(unshown)))
    words = by_number(json.dumps(data, ensure_ascii=False), unshown)
    layout = (TEMPLATES / "clearing" / "paper.typ").read_bytes()
    return typst.compile(layout, sys_inputs={"paper": words}, ignore_system_fonts=set(beyond) == unshown)


def _sheet(sheet: Sheet) -> dict[str, Any]:
    rows = list(sheet.rows)
    return {
        "title": sheet.title,
        "columns": list(sheet.columns),
        "amounts": [any(isinstance(row[place], Decimal) for row in rows) for place in range(len(sheet.columns))],
        "rows": [[worded(cell) for cell in row] for row in rows],
        "total": [worded(cell) for cell in sheet.total] if rows else [],
    }
