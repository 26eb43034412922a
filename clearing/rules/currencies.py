"""Minor units, in which some markets quote: pence, cents, agorot and fils."""

import re

# Each one's currency, and how many of it make one of those.
MINOR_UNITS = {
    "GBX": ("GBP", 100),
    "ILA": ("ILS", 100),
    "KWF": ("KWD", 1000),
    **dict.fromkeys(("EUX", "EUC"), ("EUR", 100)),
    **dict.fromkeys(("USX", "USC"), ("USD", 100)),
    **dict.fromkeys(("ZAC", "ZAX"), ("ZAR", 100)),
}
# Vendors also write a minor unit as its currency, with the last letter small.
_BY_CASE = {"GBp": "GBX", "ILs": "ILA", "KWd": "KWF", "EUr": "EUX", "USd": "USX", "ZAr": "ZAC"}
# By each way to write one beside a figure, its code.
MINOR_SIGNS = {
    **{spelt: code for code in MINOR_UNITS for spelt in (code, code[:2] + code[2].lower())},
    **_BY_CASE,
    **dict.fromkeys(("pence", "p"), "GBX"),
}


def code_of(text: str) -> str:
    """In capitals, so `GBp` must become GBX first. Raises ValueError for a minor unit that is not known."""
    code = _BY_CASE.get(text, text.upper())
    if code not in MINOR_UNITS and re.fullmatch("[A-Z]{2}[a-z]", text):
        raise ValueError(f"a code in capitals, such as {code}: a small last letter marks a minor unit, not known here")
    return code


def major_of(code: str) -> tuple[str, int]:
    """GBX gives GBP and 100, and GBP gives GBP and 1."""
    return MINOR_UNITS.get(code, (code, 1))
