"""Currencies as cells and their formats show them."""

from itertools import chain

_CROWNS = ("SEK", "NOK", "DKK", "ISK")
SIGNS = {
    "€": ("EUR",),
    "£": ("GBP",),
    "¥": ("JPY", "CNY"),
    "￥": ("JPY", "CNY"),
    "$": ("USD", "AUD", "CAD", "HKD", "MXN", "NZD", "SGD"),
    **dict.fromkeys(("kr", "kr.", "Kr", "Kr."), _CROWNS),
    **{
        sign: (code,)
        for code, signs in {
            **{"USD": "US$ $US", "AUD": "A$ AU$", "CAD": "C$ CA$", "HKD": "HK$", "NZD": "NZ$", "SGD": "S$"},
            **{"BRL": "R$", "MXN": "MX$", "TWD": "NT$", "CHF": "Fr. fr. SFr. sFr. SFr", "CZK": "Kč", "PLN": "zł"},
            **{"HUF": "Ft", "RON": "lei", "BGN": "лв. лв", "SEK": "Skr", "NOK": "Nkr", "DKK": "Dkr", "TRY": "₺ TL"},
            **{"INR": "₹ Rs.", "KRW": "₩", "ILS": "₪", "RUB": "₽", "UAH": "₴", "THB": "฿", "JPY": "円"},
            **{"CNY": "元", "IDR": "Rp", "MYR": "RM", "PHP": "₱"},
        }.items()
        for sign in signs.split()
    },
}
CODES = set(chain(*SIGNS.values())) | {"ZAR"}
# A format names the country whose sign it shows, by a Windows number or a language tag.
_COUNTRIES = {
    name: code
    for code, names in {
        **{"SEK": "41D SE", "NOK": "414 814 NO", "DKK": "406 438 DK FO", "ISK": "40F IS", "JPY": "411 JP"},
        **{"CNY": "804 CN", "AUD": "C09 AU", "CAD": "1009 C0C CA", "NZD": "1409 NZ", "SGD": "1004 4809 SG"},
        **{"HKD": "C04 3C09 HK", "MXN": "80A MX", "ARS": "2C0A AR", "CLP": "340A CL", "COP": "240A CO"},
        **{"ZAR": "1C09 436 ZA"},
    }.items()
    for name in names.split()
}


def in_country(sign: str, locale: str) -> str:
    """The currency that a shared sign, such as kr or $, is in a locale such as 41D or sv-SE. Otherwise the sign."""
    if len(SIGNS.get(sign, ())) < 2 and sign != "R":
        return sign
    code = _COUNTRIES.get(locale.rpartition("-")[2].upper()[-4:].lstrip("0"), sign)
    return code if sign == "$" or code in SIGNS.get(sign, ("ZAR",)) else sign
