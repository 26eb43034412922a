"""Files on the upload page: held while their preview is looked at, and loaded only when the person says so."""

from collections import Counter, deque
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import timedelta
from uuid import UUID, uuid4

from django.db import transaction

from clearing import clock
from clearing.errors import Invalid, Refused
from clearing.models import Load
from clearing.models.loading.mappings import HeldFile
from clearing.operations.acting import Actor, acting
from clearing.operations.loading.feeds import all_feeds
from clearing.operations.loading.loads import load_batch, load_files
from clearing.operations.loading.mappings import save_mapping
from clearing.reading.batch import Batch
from clearing.reading.files.sheets import Line
from clearing.reading.files.sources import Source, Unrecognised, files_in, is_zip, unpacked
from clearing.reading.files.workbook import Workbook
from clearing.reading.files.xml import is_xml
from clearing.reading.headers import Header, find_header
from clearing.reading.layout import Table
from clearing.reading.reader import header_of, read_file, sheets_of
from clearing.reading.stated import ColumnMap, Stated
from clearing.roles import Right

HELD_FOR = timedelta(hours=12)


def hold(actor: Actor, sources: Sequence[Source]) -> UUID:
    with acting(actor, Right.LOAD, "upload"):
        HeldFile.objects.filter(held_at__lt=clock.now() - HELD_FOR).delete()
        upload = uuid4()
        deque(files_in(sources), maxlen=0)  # What is past a limit, or cannot be opened, is not held.
        for source in sources:
            HeldFile.objects.create(upload=upload, user=actor.person, name=source.name, content=source.content)
        return upload


def held(actor: Actor, upload: UUID) -> list[Source]:
    files = HeldFile.objects.filter(upload=upload, user=actor.person).order_by("pk")
    return list(files_in(Source(each.name, bytes(each.content)) for each in files))


def sheet_names(source: Source) -> list[str]:
    with suppress(Refused):  # The preview says why.
        if is_zip(source := unpacked(source)):
            book = Workbook(source)
            return [*book.sheets, *book.hidden]
    return []


def headings_of(
    source: Source, maps: Sequence[ColumnMap], encoding: str = "", sheet: str = ""
) -> tuple[Header | None, list[Line]]:
    """The file's header, if it has a known one, and the first lines of the chosen or likeliest sheet."""
    sheets: list[list[Line]] = []
    with suppress(Refused):  # The preview says why.
        if is_xml(source := unpacked(source)):
            return None, []
        if not sheet:
            with suppress(Refused):
                return _with_its_lines(*header_of(source, all_feeds(), Stated(maps=maps, encoding=encoding), []))
        sheets = [lines for name, lines in sheets_of(source, [], encoding, [sheet]).items() if sheet in ("", name)]
    feeds = [feed for feed in all_feeds() if not feed.document]
    if sheet and sheets and (header := find_header(sheets[0], feeds, source.name, maps)):
        return header, sheets[0]
    kinds = [[line for line in lines if line.separator == mark] for lines in sheets for mark in _separators(lines)]
    return None, max(kinds, key=_likeness, default=[])


def _with_its_lines(header: Header, lines: list[Line]) -> tuple[Header, list[Line]]:
    return header, [line for line in lines if line.separator == header.line.separator]


def _separators(lines: list[Line]) -> list[str]:
    return list(dict.fromkeys(line.separator for line in lines))


def _likeness(lines: list[Line]) -> tuple[int, int]:
    """How many of the lines are as wide as most are. The wrong separator splits some lines and not others."""
    widths = Counter(len(line.cells) for line in lines if len(line.cells) > 1)
    return max(((count, width) for width, count in widths.items()), default=(0, 0))


@dataclass
class Preview:
    """By each file's place: its table, if it can be read, and what loading it would do."""

    tables: dict[int, Table] = field(default_factory=dict)
    loads: dict[int, Load] = field(default_factory=dict)
    refusals: list[Refused] = field(default_factory=list)


def preview(actor: Actor, sources: Sequence[Source], stated: Stated, replace: bool) -> Preview:
    """The load is really made and then undone, so that the preview cannot differ from it."""
    found, feeds = Preview(), all_feeds()
    with acting(actor, Right.LOAD, "preview"):
        for place, source in enumerate(sources):
            try:
                found.tables[place] = read_file(source, feeds, stated=stated)
            except Invalid as refusal:
                if not (source.in_folder and isinstance(refusal, Unrecognised)):
                    found.refusals.append(refusal)
    if not found.refusals:
        order = sorted(found.tables, key=lambda place: feeds.index(found.tables[place].feed))
        try:
            with transaction.atomic():
                loads = load_batch(actor, Batch([found.tables[place] for place in order]), "", replace).loads
                transaction.set_rollback(True)
            found.loads = dict(zip(order, loads, strict=True))
        except Refused as refusal:
            found.refusals.append(refusal)
    return found


def store(
    actor: Actor, upload: UUID, stated: Stated, replace: bool, reason: str, source: str, to_save: Sequence[ColumnMap]
) -> list[Load]:
    """Load the held files, and save the mappings for their source."""
    with acting(actor, Right.LOAD, "load", reason):
        loads = load_files(actor, held(actor, upload), reason, replace, stated).loads
        for layout in to_save:
            save_mapping(actor, source, layout, reason)
        HeldFile.objects.filter(upload=upload).delete()
        return loads
