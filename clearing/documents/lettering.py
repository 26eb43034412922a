"""What a PDF's fonts cannot show. Typst would draw a box for such a letter, and say nothing."""

import re
from functools import lru_cache

_BEYOND_LATIN = re.compile(r"[^\s -~\xa0-\u017f€]")
# PDF/A forbids a missing letter, so a trial in that form finds one.
_TRIAL = b"#set document(date: datetime(year: 2000, month: 1, day: 1))\n#sys.inputs.letter #strong(sys.inputs.letter)"


def lacking(text: str, system_fonts: bool) -> set[str]:
    return {letter for letter in set(_BEYOND_LATIN.findall(text)) if not _is_shown(letter, system_fonts)}


def by_number(text: str, letters: set[str]) -> str:
    return _BEYOND_LATIN.sub(lambda found: f"[U+{ord(found[0]):04X}]" if found[0] in letters else found[0], text)


@lru_cache(maxsize=10_000)
def _is_shown(letter: str, system_fonts: bool) -> bool:
    import typst

    if "\ud800" <= letter <= "\udfff":
        return False
    try:
        typst.compile(_TRIAL, sys_inputs={"letter": letter}, ignore_system_fonts=not system_fonts, pdf_standards="a-2b")
    except typst.TypstError:
        return False
    return True
