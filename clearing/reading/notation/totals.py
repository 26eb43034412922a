"""How people label a row of totals."""

import re

TOTALS_ROW = "this is a totals row, not a row of the feed; remove it"
_WORD = (
    r"(?:(?:grand|sub|sous)[- ]?)?tota(?:ls?|ux|l[ei])(?: g[eé]n[eé]ral| complessivo)?|sum|somm[ea]"
    r"|(?:gesamt|zwischen)?summe|(?:ins)?gesamt|(?:gesamt)?ergebnis"
)
_ALONE = re.compile(rf"(?:{_WORD}) ?:?", re.IGNORECASE)
_AMONG_WORDS = re.compile(rf"(?:^| )(?:{_WORD})(?:$|[ :])", re.IGNORECASE)


def is_total(cell: str, alone: bool = False) -> bool:
    """Spreadsheets also label a subtotal with its group, as in "A-H Total"."""
    return bool(_ALONE.fullmatch(cell.strip()) if alone else _AMONG_WORDS.search(cell.strip()[:200]))
