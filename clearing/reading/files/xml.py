"""XML, parsed with no entities and no network."""

import codecs
import io
import re
from collections import deque
from collections.abc import Iterator

from lxml import etree

from clearing.errors import Fault, Invalid
from clearing.reading.files.sources import Source, Unrecognised

# Each element costs memory until its reader clears it. libxml2 itself stops at a depth of 256.
MOST_ELEMENTS, MOST_ELEMENTS_HELD = 20_000_000, 2_000_000
# libxml2's advice is for programmers, such as to lift its limits.
_IN_OTHER_WORDS = (
    ("Excessive depth", "its elements are nested past a depth of 256, which no feed is"),
    ("too long|too big|[Ll]imit exceeded|[Hh]uge|HUGE", "a name or a text in it is longer than any feed has"),
    ("amplification|entity loop|entity nesting", "it has a DOCTYPE, which no feed uses and the reader does not follow"),
    (
        "Invalid bytes|not proper UTF-8",
        "its bytes are not in the encoding that its first line declares, or UTF-8 if none",
    ),
    ("Premature end|no element found", "it is cut short, or has an entity such as &nbsp; that XML does not know"),
    ("Extra content at the end", "something follows its last element; give each document as a file of its own"),
)


class BadElement(Exception):
    def __init__(self, element: etree._Element, path: str, message: str) -> None:
        self.place = (element.sourceline, path, message)


def is_xml(source: Source) -> bool:
    start = source.content[:400]
    utf16 = start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return start.decode("utf-16" if utf16 else "utf-8-sig", errors="replace").lstrip().startswith("<")


def root_namespace(source: Source) -> str:
    """The root's namespace, or its name if it has none. Only the start of the file is read."""
    try:
        _, root = next(etree.iterparse(_stream(source), events=("start",), resolve_entities=False))
    except (etree.XMLSyntaxError, StopIteration) as error:
        raise Unrecognised(f"{source.name}: not well-formed XML ({_why(str(error))})") from None
    namespace, _, name = str(root.tag).removeprefix("{").rpartition("}")
    return namespace or name


def parse_xml(source: Source) -> etree._Element:
    _check_size(source, MOST_ELEMENTS_HELD)
    return deque(elements(source), maxlen=1)[0]


def elements(source: Source, *tags: str) -> Iterator[etree._Element]:
    """Each of the named elements as it ends, or every element. A caller that clears them keeps memory small."""
    _check_size(source, MOST_ELEMENTS)
    events = etree.iterparse(_stream(source), tag=tags or None, resolve_entities=False, remove_comments=True)
    try:
        for number, (_, element) in enumerate(events):
            if number == 0 and element.getroottree().docinfo.internalDTD is not None:
                raise Invalid(f"{source.name} has a DOCTYPE, which no feed uses and the reader does not follow.")
            yield element
    except etree.XMLSyntaxError as error:
        fault = Fault(_why(error.msg), source.name, error.lineno or None)
        what = "is past a limit for XML" if "HUGE" in error.msg else "is not well-formed XML"
        raise Invalid(f"The file {what}.", [fault]) from None


def _why(message: str) -> str:
    return next((words for pattern, words in _IN_OTHER_WORDS if re.search(pattern, message)), message)


def _check_size(source: Source, most: int) -> None:
    content = source.content
    if len(content) > 4 * most and content.count(b"<") - content.count(b"</") > most:
        raise Invalid(f"{source.name} has more than {most:,} XML elements.")


def _stream(source: Source) -> io.BytesIO:
    return io.BytesIO(source.content.removeprefix(codecs.BOM_UTF8).lstrip(b" \t\r\n"))
