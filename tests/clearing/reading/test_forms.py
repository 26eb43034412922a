"""However a table is saved, it is read as the values that went into it."""

from dataclasses import replace
from datetime import date, time
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from clearing.errors import Invalid
from clearing.operations.loading.feeds import all_feeds
from clearing.reading.batch import read_batch
from clearing.reading.files.sources import Source
from clearing.reading.stated import Stated
from tests.clearing.reading.forms import FORMS, MONTHS, Euros, Form, Word
from tests.clearing.reading.samples import SAMPLES, book

# What the reader makes of a word.
MEANT = {"yes": True, "no": False, "2": 2, "11:30": time(11, 30)}


def test_every_tabular_feed_has_a_sample():
    assert SAMPLES.keys() == {feed.name for feed in all_feeds() if not feed.document}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_every_feed_in_every_form(form):
    batch = read_batch(book(form), all_feeds())
    batch.check({"collateral_accounts": {"A/cds/house"}})
    assert [table.feed.name for table in batch.tables] == [table.file for table in batch.tables] == list(SAMPLES)
    for table in batch.tables:
        header, rows = SAMPLES[table.file]
        found = [[None if row[name] == "" else row[name] for name in header] for row in table.rows]
        assert found == [[MEANT.get(value, value) for value in row] for row in rows], table.file


@st.composite
def forms(draw):
    def one(*choices):
        return draw(st.sampled_from(choices))

    encoding, decimal = one("utf-8", "utf-8-sig", "utf-16", "cp1252"), one(".", ",")
    unicode = encoding != "cp1252"
    return Form(
        kind=one("csv", "csv", "csv", "xlsx", "xlsx-1904", "xlsx-text"),
        encoding=encoding,
        line_end=one("\n", "\r\n", "\r"),
        separator=one(*",;\t|"),
        packed=one("", "zip", "gzip"),
        decimal=decimal,
        thousands=one("", " ", "\xa0", "'", "," if decimal == "." else ".", *["\u202f"] * unicode),
        negative=one("-{}", "({})", "{}-", *["\u2212{}"] * unicode),
        euros=one("{}", "€{}", "{} €", "{} EUR"),
        date=one("%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y%m%d", "%d %b %Y") + one("", " 00:00", " 00:00:00"),
        language=one(*MONTHS),
        heading=one(str, str.upper, str.title),
        word=one(str, str.lower),
        padding=one("", " "),
        **{
            name: one(False, True)
            for name in ("sep_line", "quote_all", "reverse", "extra_column", "titles", "empty_rows")
        },
    )


# Small whole numbers and three decimals are the ones that can be taken for each other.
amounts = st.builds(
    lambda digits, places: Euros(Decimal(digits).scaleb(-places)),
    st.integers(-9999, 999_999) | st.integers(1 - 10**13, 10**13 - 1),
    st.sampled_from([0, 0, 1, 2, 3, 3, 6]),
)
names = st.text('abcXYZ019 éß€,;|"-', min_size=1, max_size=8).map(str.strip).filter(bool)
keys = st.tuples(st.dates(date(1999, 1, 1), date(2099, 12, 31)), st.sampled_from([Word("A-H"), Word("00123")]), names)
tables = st.dictionaries(keys, amounts, min_size=1, max_size=6)


@settings(max_examples=75)
@given(tables, forms())
def test_a_random_table_in_a_random_form_is_read_right_or_asked_about(any_size, table, form):
    form = replace(form, sep_line=form.sep_line and form.kind == "csv")
    rows = [(*key, loss) for key, loss in table.items()]
    source = Source("losses", form.write(["date", "account", "scenario", "loss"], rows))

    def read(stated):
        batch = read_batch([source], all_feeds(), stated=stated)
        batch.check({"accounts": {"A-H", "00123"}})
        return [(row["date"], row["account"], row["scenario"], row["loss"]) for row in batch.tables[0].rows]

    order = "month-first" if form.date.startswith("%m") else "day-first"
    assert read(Stated({".": "point", ",": "comma"}[form.decimal], order)) == rows
    try:
        assert read(Stated()) == rows
    except Invalid as refusal:
        assert refusal.faults
        assert all("can be read in two ways" in fault.message for fault in refusal.faults)
