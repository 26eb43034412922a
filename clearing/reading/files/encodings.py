"""Text in whatever encoding, as UTF-8."""

import codecs
import re

_MARKED = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGE = re.compile(r"cp[0-9]+|iso8859-[0-9]+|(?:mac|koi8)-\w+|euc_\w+|shift_jis|gb(?:k|2312|18030)|big5|tis-620")
_NOT_WINDOWS_1252 = re.compile(
    # Accents, spaces and the euro sign as UTF-8 writes them. Windows-1252 would show them as nonsense, such as "Ã©".
    rb"[\xc2\xc3][\x80-\xbf]|\xe2[\x80-\x88][\x80-\xbf]"
    # Four accented letters running, which is another alphabet's code page.
    rb"|[\xa1-\xff]{4}"
    # Three of Japanese's double bytes running. No text has so many of their first bytes, such as Š and ƒ, so close.
    rb"|(?:[\x81-\x9f][\x40-\xfc]){3}"
    # A sign inside a word, as Windows-1252 shows Polish or Slovak letters: "£ódŸ", "Spó³ka".
    rb"|[\xa3\xaf\xbc][A-Za-z\xc0-\xff\x9f]{3}|[\xb3\xb9\xbe\xbf](?<=[A-Za-z\xc0-\xff].)[a-z\xe0-\xff]"
)
# What two letters of a code page look like, when by chance they are sound UTF-8: "SPÓŁKA" is "SPӣKA".
_STRAY = re.compile("(?<=[A-Za-z])[\u0250-\u02ff\u0370-\u07ff]|[\u0250-\u02ff\u0370-\u07ff](?=[A-Za-z])")


def code_page(name: str) -> str:
    """Python's name for an encoding such as Windows-1250 or latin2."""
    try:
        found = codecs.lookup(re.sub("(?i)^(?:windows|win|ansi)[-_ ]?(?=[0-9])", "cp", name.strip())).name
    except (LookupError, ValueError):
        found = ""
    if not (_CODE_PAGE.fullmatch(found) or re.fullmatch("utf-(?:8|8-sig|16|16-[lb]e)", found)):
        raise ValueError("an encoding such as windows-1250, iso-8859-2 or utf-8")
    return "cp1252" if found == "iso8859-1" else found  # As on the web: what is called Latin-1 has the euro sign.


def as_utf8(content: bytes, notes: list[str], stated: str = "") -> bytes:
    """A byte that does not decode becomes U+FFFD, which the reader reports by line and column."""
    encoding = _marked(content) or (_as_stated(content, stated, notes) if stated else _unstated(content, notes))
    if encoding != "utf-8" or not content.isascii():
        content = content.decode(encoding, errors="replace").encode()
    return content.removesuffix(b"\x1a")  # The end-of-file mark of DOS.


def _marked(content: bytes) -> str:
    if marked := next((name for mark, name in _MARKED if content.startswith(mark)), None):
        return marked
    start = content[:200]
    for name, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) * 2 > len(high_bytes):
            return name
    return ""


def _as_stated(content: bytes, stated: str, notes: list[str]) -> str:
    """One statement covers a whole folder, some of whose files may be UTF-8."""
    encoding = code_page(stated)
    if encoding.startswith("utf") or content.isascii():
        return encoding
    try:
        if _STRAY.search(content.decode()):
            return encoding
    except UnicodeDecodeError:
        return encoding
    notes.append(f"The file is UTF-8, so it is not read as {stated}.")
    return "utf-8"


def _unstated(content: bytes, notes: list[str]) -> str:
    try:
        content.isascii() or content.decode()
    except UnicodeDecodeError:
        if not _NOT_WINDOWS_1252.search(content):
            notes.append("The file is not UTF-8, so it is read as Windows-1252. If it is not, state its encoding.")
            return "cp1252"
    return "utf-8"
