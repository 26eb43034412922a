"""One number format and one order of dates for a whole file: shown by it, or stated, and never guessed."""

from datetime import date, time
from decimal import Decimal

import pytest

from tests.clearing.reading.test_reader import faults, read

pytestmark = pytest.mark.usefixtures("any_size")


def losses(*amounts, separator=";"):
    rows = [
        ["date", "account", "scenario", "loss"],
        *(["2026-03-31", "A", f"S{n}", each] for n, each in enumerate(amounts)),
    ]
    return "\n".join(map(separator.join, rows))


def rates(*days):
    return "date;overnight_rate_pct\n" + "".join(f"{day};2\n" for day in days)


def column(table, name):
    return [row[name] for row in table.rows]


@pytest.mark.parametrize(
    ("written", "stated", "meant"),
    [
        (["-1.000", "2,5"], {}, ["-1000", "2.5"]),
        (["-1.000", "2.5"], {}, ["-1", "2.5"]),
        (["1,000", "2.50"], {}, ["1000", "2.5"]),
        (["1.000", "1.000.000"], {}, ["1000", "1000000"]),
        (["1.000", "0.125"], {}, ["1", "0.125"]),
        (["1,000", "1234,567"], {}, ["1", "1234.567"]),
        (["1,000", "1 000,500"], {}, ["1", "1000.5"]),
        (["1.0365257188E+08", "-5e-05"], {}, ["103652571.88", "-0.00005"]),
        (["-1.000", "7"], {"decimal": "comma"}, ["-1000", "7"]),
        (["-1.000", "7"], {"decimal": "point"}, ["-1", "7"]),
        (["(€5)", "€ -5", "-€5", "€(5)", "5- EUR", ",5", "0", "+5"], {}, ["-5"] * 5 + ["0.5", "0", "5"]),
    ],
)
def test_one_cell_or_a_statement_settles_every_number(written, stated, meant):
    assert column(read(losses(*written), **stated), "loss") == list(map(Decimal, meant))


@pytest.mark.parametrize("separator", ",;\t")
def test_minus_one_point_three_noughts_is_asked_about(separator):
    (fault,) = faults(losses("7", "-1.000", separator=separator))
    assert (fault.line, fault.column) == (3, "loss")
    assert "'-1.000' can be read in two ways, as -1.000 or -1000" in fault.message
    assert "--decimal" in fault.message


def test_cells_that_disagree_are_refused_and_the_fewer_are_listed():
    (fault,) = faults(losses("1.5", "2,5", "3,5"))
    assert (fault.line, fault.message) == (2, "expected a number with a decimal comma, as on line 3, found '1.5'")
    (fault,) = faults(losses("1.5"), decimal="comma")
    assert fault.message == "expected a number with a decimal comma, as stated, found '1.5'"


@pytest.mark.parametrize("amount", ["1.23.456", "12,34,567", "1 2", "--5", "(-5)", "(5", "5.", "1,2E+11", "-", "5 €€"])
def test_what_is_nearly_a_number_is_a_fault(amount):
    (fault,) = faults(losses("1", amount))
    assert (fault.line, fault.column) == (3, "loss")
    assert fault.message.endswith(f"found {amount!r}")


def test_a_rate_in_the_products_own_form_has_a_decimal_point():
    clean = "date,currency,units_per_eur\n2026-03-31,USD,1.100\n"
    for content, is_noted in ((clean, False), (clean.replace(",", ";"), True)):
        table = read(content)
        assert (column(table, "units_per_eur"), bool(table.notes)) == ([Decimal("1.1")], is_noted)
    for doubtful in ("31.03.2026;USD;1.100", "20260331;USD;1.100", "2026-03-31;USD;1,100"):
        assert "two ways" in faults(f"date;currency;units_per_eur\n{doubtful}")[0].message


def test_an_amount_outstanding_may_be_in_thousands():
    assert "two ways" in faults("isin,type,outstanding\nFRTEST000016,share,500.000")[0].message


def test_letters_after_a_price_are_a_currency_or_a_fault():
    assert column(read("date,isin,price\n2026-03-31,FRTEST000016,5 CHF"), "price") == [5]
    for unit in ("MIO", "GBZ"):
        assert faults(f"date,isin,price\n2026-03-31,FRTEST000016,5 {unit}")[0].column == "price"


@pytest.mark.parametrize("heading", ["Devise", "Monnaie", "Divisa", "Währung"])
def test_a_currency_column_in_another_language_is_not_ignored(heading):
    assert "name it currency" in faults(f"date;account;initial_margin;{heading}\n2026-03-31;A;1;USD")[0].message


def test_a_percentage_is_never_in_thousands():
    assert column(read("date;overnight_rate_pct\n31/03/2026;1,933 %"), "overnight_rate_pct") == [Decimal("1.933")]


def test_a_currency_sign_must_be_that_of_its_row():
    header = "date,account,initial_margin,currency\n"
    assert column(read(header + "2026-03-31,A,$5,usd\n2026-03-31,B,£6,GBP"), "initial_margin") == [5, 6]
    found = faults(header + "2026-03-31,A,$5,\n2026-03-31,B,5 CHF,USD")
    assert [each.message for each in found] == [
        "expected an amount in EUR, found '$5'",
        "expected an amount in USD, found '5 CHF'",
    ]


@pytest.mark.parametrize(
    ("written", "stated", "meant"),
    [
        (["03/04/2026", "13/04/2026"], {}, date(2026, 4, 3)),
        (["03/04/2026", "04/13/2026"], {}, date(2026, 3, 4)),
        (["03/04/2026"], {"dates": "day-first"}, date(2026, 4, 3)),
        (["3/4/26"], {"dates": "month-first"}, date(2026, 3, 4)),
        (["03.04.2026"], {}, date(2026, 4, 3)),
        (["04/04/2026"], {}, date(2026, 4, 4)),
        (["31032026"], {}, date(2026, 3, 31)),
        (["mercredi 1er avril 2026"], {}, date(2026, 4, 1)),
        (["3. Mrz. 2026"], {}, date(2026, 3, 3)),
        (["31MAR2026"], {}, date(2026, 3, 31)),
        (["3/31/2026 12:00:00 AM"], {}, date(2026, 3, 31)),
    ],
)
def test_one_cell_or_a_statement_settles_every_date(written, stated, meant):
    assert column(read(rates(*written), **stated), "date")[0] == meant


@pytest.mark.parametrize(
    ("written", "line", "words"),
    [
        (["2026-03-31", "03/04/2026"], 3, "as 2026-04-03 or 2026-03-04, and nothing in the file shows which"),
        (["26/03/31"], 2, "its year may be first or last"),
        (["13/04/2026", "14/04/2026", "04/15/2026"], 4, "expected a day-first date, as on line 2"),
        (["31/02/2026"], 2, "a real date"),
        (["2026-03-31 23:00 EST"], 2, "found '2026-03-31 23:00 EST'"),
        (["3 jui 2026"], 2, "expected a date"),
        (["12345"], 2, "from 1999 to 2099"),
    ],
)
def test_a_date_that_is_in_doubt_is_a_fault(written, line, words):
    (fault,) = faults(rates(*written))
    assert (fault.line, fault.column) == (line, "date")
    assert words in fault.message


def test_times_and_yes_or_no_as_a_spreadsheet_writes_them():
    times = "".join(f"2026-03-31,{at},A,1\n" for at in ("8:30", "9h30", "2:30:00 PM", "12:05 AM"))
    table = read("date,time,account,total_margin\n" + times)
    assert column(table, "time") == [time(8, 30), time(9, 30), time(14, 30), time(0, 5)]
    assert column(read("member;name;special\nA;a;VRAI\nB;b;Falsch"), "special") == [True, False]
