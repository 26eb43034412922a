"""What a workbook's number formats say of the numbers that they show."""

import re
import unicodedata

from lxml.etree import _Element as Element

from clearing.reading.notation.currencies import CODES, SIGNS, in_country
from clearing.rules.currencies import MINOR_SIGNS

DATE, PERCENT = "date", "percent"
Style = str | int  # A date, a percentage, a currency or other unit, or a code's length.

_BUILT_IN = {
    **dict.fromkeys((*range(14, 23), *range(27, 37), 45, 46, 47, *range(50, 59)), "d"),
    **dict.fromkeys((5, 6, 7, 8, 42, 44), "$0"),  # Excel spells these out if it means another currency.
    **dict.fromkeys((9, 10), "%"),
}
_LITERAL = re.compile(r'"[^"]*"|\[[^]]*]|[\\_*].|general', re.IGNORECASE)
# A currency with its locale, text in quotes or after a backslash, what shows no text, or one bare character.
_PIECE = re.compile(r'\[\$([^]-]*)-?([^]]*)]|"([^"]*)"|\\(.)|(\[[^]]*]|[_*].|(?i:general)|[eE][-+]|[0#?,@;])|(.)')
_BARE = re.compile("|".join(map(re.escape, sorted({*CODES, *SIGNS}, key=len, reverse=True))))
# In small letters. A word that several currencies share stands for itself, and so agrees with none.
_WORDS = {
    **{sign.lower(): sign for sign in (*SIGNS, *CODES)},
    **{
        word: sign or word
        for sign, words in {
            **{"€": "euro euros", "$": "dollar dollars", "GBp": "p pence", "USc": "¢", "GBP": "pound pounds sterling"},
            **{"kr": "krona kronor krone kroner kronen crowns", "CHF": "franc francs franken", "JPY": "yen"},
            **{"CNY": "yuan rmb", "PLN": "zl zloty złoty", "CZK": "kc koruna", "HUF": "forint", "ZAR": "rand"},
            **{"RUB": "руб р. rubles", "UAH": "грн", "INR": "rs rupees"},  # noqa: RUF001
            "": "c ct cts cent cents lira pesos kn din dm",
        }.items()
        for word in words.split()
    },
}
_SCALE = re.compile(r"k|m|mn|bn|mio|mrd|mds?|tsd|thousands?|milliers|[mb]illions?|millionen", re.IGNORECASE)
_UNITS = re.compile(r"[A-Z]{3}|[A-Z]{2}[a-z]|bps?")  # A currency, a minor unit such as GBp, or basis points.
_MULTIPLE = re.compile(r"(?:[kKTmM]|Mio\.?|Mds?|bn|mn) ?(.+)|(.+?) ?(?:[kKmM]|bn|mn)")


def styles_of(root: Element) -> dict[str, Style]:
    """By its number, each style that changes what a number means."""
    formats = {str(number): code for number, code in _BUILT_IN.items()}
    formats |= {each.get("numFmtId", ""): each.get("formatCode", "") for each in root.iterfind("{*}numFmts/{*}numFmt")}
    meanings = {number: _style(code[:255]) for number, code in formats.items()}
    styles = (meanings.get(each.get("numFmtId", ""), "") for each in root.iterfind("{*}cellXfs/{*}xf"))
    return {str(number): style for number, style in enumerate(styles) if style}


def _style(whole: str) -> Style:
    code = _BARE.sub("", _LITERAL.sub("", whole))
    if re.search("[dmyhs]", code, re.IGNORECASE):
        return DATE
    if "%" in code:
        return PERCENT
    return _unit(whole, is_scaled=bool(re.search(r"[0#],+(?![0#?,])", code))) or len(code) * bool(
        re.fullmatch("00+", code)
    )


def _unit(whole: str, is_scaled: bool) -> str:
    shown = ""
    for sign, locale, quoted, escaped, _, bare in _PIECE.findall(whole):
        if sign.strip():  # [$-409] gives only a language.
            return in_country(sign.strip(), locale)
        shown += quoted or escaped or bare or "\n"
    for text in (each.strip(" \xa0\u202f()+-").lstrip(".") for each in shown.split("\n")):
        # 5,000 shown as 5 k€ is in euro. 5 shown as 5 k€ is not, and is refused for its unit.
        if (
            (multiple := _MULTIPLE.fullmatch(text))
            and not _known(text)
            and (sign := _known(multiple[1] or multiple[2]))
        ):
            return sign if is_scaled else text
        words = re.split(r"[\s/:]+", text)
        if not is_scaled and any(_SCALE.fullmatch(word.rstrip(".")) for word in words):
            return text
        if set(filter(None, map(_known, words))) - CODES - SIGNS.keys():  # As in "€ cent".
            return _known(text) or text
        for word in words:
            if sign := _known(word) or _known(word.rstrip(".")):
                return sign
            if (
                _UNITS.fullmatch(word.rstrip("."))
                or word == "R"
                or any(unicodedata.category(each) == "Sc" for each in word)
            ):
                return word
    return ""


def _known(word: str) -> str:
    if word in SIGNS or re.fullmatch("[A-Z]{2}[a-z]", word):  # GBp is not GBP.
        return word if word in SIGNS or word in MINOR_SIGNS else ""
    return _WORDS.get(word.lower(), "")
