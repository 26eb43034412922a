import json
from decimal import Decimal
from typing import Any

from clearing.documents.paper import Paper, Sheet, worded
from clearing.paths import TEMPLATES


def as_pdf(paper: Paper) -> bytes:
    """Every word reaches the layout as data, so none is read as markup."""
    import typst  # Large, and most processes never write a document.

    data = {
        "house": paper.house,
        "title": paper.title,
        "written": worded(paper.written),
        "facts": [[label, worded(cell)] for label, cell in paper.facts],
        "lead": paper.lead,
        "sheets": [_sheet(sheet) for sheet in paper.sheets],
        "notes": list(paper.notes),
    }
    layout = (TEMPLATES / "clearing" / "paper.typ").read_bytes()
    return typst.compile(layout, sys_inputs={"paper": json.dumps(data)}, ignore_system_fonts=True)


def _sheet(sheet: Sheet) -> dict[str, Any]:
    rows = list(sheet.rows)
    return {
        "title": sheet.title,
        "columns": list(sheet.columns),
        "amounts": [any(isinstance(row[place], Decimal) for row in rows) for place in range(len(sheet.columns))],
        "rows": [[worded(cell) for cell in row] for row in rows],
        "total": [worded(cell) for cell in sheet.total] if rows else [],
    }
