"""What can become of an element of a SPAN file, and the search for those that are not applied."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from lxml.etree import _Element as Element

from margins.feeds.span_values import is_in_first_set, text_of


class Affects(Enum):
    """Which of the things below the element's parent."""

    CONTRACTS = auto()
    PREMIUM_OPTIONS = auto()
    OPTIONS_ON_SPOT = auto()
    CREDITS = auto()


@dataclass(frozen=True)
class Applied:
    """It is read. Two of them are refused, unless it `repeats` or they differ in the child that is their `key`."""

    children: "Listed" = field(default_factory=dict)
    key: str | None = None
    repeats: bool = False


@dataclass(frozen=True)
class Part:
    """It is read, and searched by itself, so that a feature in it stops only the accounts that depend on it."""

    children: "Listed"


@dataclass(frozen=True)
class Refused:
    """It is refused unless neutral. One that is `inherited` gives way to the same element nearer the contract."""

    is_neutral: Callable[[Element], bool]
    affects: Affects = Affects.CONTRACTS
    inherited: bool = False


@dataclass(frozen=True)
class Checked(Applied):
    """The reader or the method refuses it, since that depends on other elements or on what is held."""

    when: str = field(kw_only=True)


@dataclass(frozen=True)
class Unread:
    """Its contents are not read. The reader refuses it `when` an account depends on it."""

    when: str


@dataclass(frozen=True)
class NoEffect:
    """Neither it nor anything in it can change a margin."""

    reason: str


Listed = Mapping[str, Applied | Part | Refused | Unread | NoEffect]


class Feature(NamedTuple):
    name: str
    affects: Affects = Affects.CONTRACTS


# Joined with `|`, from the file down to the contract. None is a neutral setting, which overrides one from further up.
Features = dict[str, Feature | None]


def features_in(element: Element, listed: Listed) -> Features:
    """What is refused, repeated or unknown in the element, leaving its parts aside."""
    found: Features = {}
    seen = set()
    for child in element:
        use = listed.get(tag := child.tag)  # type: ignore[arg-type]
        if isinstance(use, Applied):
            if not use.repeats:
                if (identity := (tag, text_of(child, use.key, "")) if use.key else tag) in seen:
                    found |= named(f"{element.tag!s}/{tag!s} given twice")
                seen.add(identity)
            if len(child):
                found |= features_in(child, use.children)
        elif isinstance(use, Refused):
            if not use.is_neutral(child):
                name = f"{element.tag!s}/{tag!s} {_text(child)[:40]}".strip()
                found[str(tag) if use.inherited else name] = Feature(name, use.affects)
            elif use.inherited and _text(child):
                found.setdefault(str(tag))
        elif use is None and isinstance(tag, str):  # A processing instruction has no name.
            found |= named(f"{element.tag!s}/{tag[:40]} (unknown in SPAN XML 4.00)")
    return found


def named(name: str) -> Features:
    return {name: Feature(name)}


def names_of(features: Features, *affected: Affects) -> list[str]:
    return [each.name for each in features.values() if each and each.affects in affected]


def _text(element: Element) -> str:
    return (element.text or "").strip()


def _equals(text: str, value: str | float) -> bool:
    try:
        return text.upper() == value if isinstance(value, str) else float(text) == value
    except ValueError:
        return False


def one_of(*values: str | float) -> Callable[[Element], bool]:
    """Neutral when blank, or one of these numbers or words in capitals."""

    def is_neutral(element: Element) -> bool:
        text = _text(element)
        return not len(element) and (not text or any(_equals(text, each) for each in values))

    return is_neutral


def never(element: Element) -> bool:
    return False


def in_another_set(element: Element) -> bool:
    return not is_in_first_set(element)


def charges_nothing(element: Element) -> bool:
    """Neutral when it is of another rate set, or gives figures that are all zero."""
    figures = [each for each in element.iterchildren("*") if each.tag != "r"]
    return in_another_set(element) or (bool(figures) and all(_equals(_text(each), 0) for each in figures))


def none_charges(element: Element) -> bool:
    return not _text(element) and all(map(charges_nothing, element.iterchildren("*")))
