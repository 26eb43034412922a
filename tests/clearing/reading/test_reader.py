from datetime import date
from decimal import Decimal

import pytest

from clearing.errors import Invalid
from clearing.operations.loading.feeds import all_feeds
from clearing.reading.batch import read_batch
from clearing.reading.files.sources import Source
from clearing.reading.stated import Stated

HEADER = "date,account,initial_margin\n"
CLEAN = HEADER + "2023-06-30,00123,1250.50\n"
ROW = {"date": date(2023, 6, 30), "account": "00123", "initial_margin": Decimal("1250.50"), "currency": "EUR"}


def read(*contents, known=None, **stated):
    sources = [Source(f"{n}.csv", c.encode() if isinstance(c, str) else c) for n, c in enumerate(contents, 1)]
    batch = read_batch(sources, all_feeds(), stated=Stated(**stated))
    batch.check(known)
    return batch.tables[0]


def faults(*contents, **options):
    with pytest.raises(Invalid) as caught:
        read(*contents, **options)
    return caught.value.faults


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", ";"),
        CLEAN.replace(",", "\t"),
        "Margins of June\n\n" + CLEAN + ",,\n\n",
        'Initial Margin, ACCOUNT ,"date",note\n 1250.50 ,"00123",2023-06-30,"two, words"\n',
        CLEAN + "2023-06-30,00123,1250.500\n",
    ],
)
def test_the_same_rows_however_the_file_is_saved(content):
    table = read(content)
    assert (table.feed.name, table.rows) == ("initial_margins", [ROW])


@pytest.mark.parametrize(
    "amount", ["", "n/a", "NaN", "inf", "1e6", "-5", '"1,5"', "1 00", "$5", "5%", "1_0", "١٢", "1" * 14]
)
def test_an_unreadable_amount_is_a_fault_and_never_zero(amount, any_size):
    (fault,) = faults(f"{CLEAN}\n2023-06-29,A,{amount}\n")
    assert (fault.file, fault.line, fault.column) == ("1.csv", 4, "initial_margin")


@pytest.mark.parametrize(
    ("content", "line", "column", "words"),
    [
        (HEADER + "June,A,1\n", 2, "date", "2026-03-31"),
        (HEADER + "2023-02-30,A,1\n", 2, "date", "real date"),
        (HEADER + "2023-06-30,A\n", 2, None, "expected 3 cells, found 2"),
        (HEADER + "2023-06-30,A,1,50\n", 2, None, "expected 3 cells, found 4"),
        (HEADER + '2023-06-30,"A,1\n', 2, None, "not readable as CSV"),
        (HEADER + "2023-06-30,A,1.000\n", 2, "initial_margin", "two ways"),
        (CLEAN + "2023-06-30,00123,9\n", 3, "initial_margin", "also on line 2"),
        ("date,account,initial_margin,curency\n", 1, "curency", "name it currency"),
        ("date,account,initial_margin,currency_code\n", 1, "currency_code", "name it currency"),
        ("date,account,initial_margin,date\n", 1, "date", "twice"),
        ("member,name\nB,é\n".encode() + "A,Brévannes\n".encode("cp1252"), 3, "name", "UTF-8"),
        ("member,name\nA,Банка\n".encode("cp1251"), 2, "name", "Windows-1252"),
        ("isin,type\nFRTEST000017,share\n", 2, "isin", "check digit"),
        ('member,name\nA,"two\nlines"\n', 2, "name", "one line"),
        ("member,name,lei\nA,a,213800KUD8LAJWSQ9D16\n", 2, "lei", "check digits"),
        ("account,member,service,kind\nA,B,bonds,house\n", 2, "service", "fixed-income or"),
        ("date,currency,units_per_eur\n2023-06-30,USD,0\n", 2, "units_per_eur", "above zero"),
        ("date,account,scenario,loss,currency\n2023-06-30,A,X,1,USD\n2023-06-30,A,Y,1,\n", 3, "currency", "in USD"),
    ],
)
def test_a_fault_has_its_place_and_its_cause(content, line, column, words, any_size):
    (fault,) = faults(content)
    assert (fault.line, fault.column) == (line, column)
    assert words in fault.message


def test_one_clear_decimal_settles_the_whole_file():
    assert read(CLEAN + "2023-06-30,B,1.000\n").rows[1]["initial_margin"] == 1


def test_faults_of_every_file_are_listed_together():
    found = faults(HEADER + "2023-06-30,X,1\n2023-06-30,A,?\n", "member,name\n,a\n", known={"accounts": {"A"}})
    assert [(each.file, each.line, each.column) for each in found] == [
        ("2.csv", 2, "member"),
        ("1.csv", 2, "account"),
        ("1.csv", 3, "initial_margin"),
    ]


def test_a_header_that_is_nearly_a_feed_says_what_it_lacks():
    with pytest.raises(Invalid, match="stress_losses would need loss"):
        read("date,account,scenario,amount\n")


def test_an_accounts_file_with_a_name_column_is_still_accounts():
    assert read("account,member,name,service,kind\nA,B,b,CDS,House\n").feed.name == "accounts"
