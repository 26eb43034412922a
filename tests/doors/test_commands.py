import io
import json
import tomllib
from datetime import date

import pytest
from django.core.management import call_command

from clearing.errors import Invalid, MissingData
from clearing.models import Token, User
from margins.models import InitialMargin
from tests import house
from tests.house import EXAMPLES

FUND_CASES = sorted(path.name for path in EXAMPLES.glob("fund-*"))


def command(*arguments):
    out, err = io.StringIO(), io.StringIO()
    call_command(*map(str, arguments), stdout=out, stderr=err)
    return out.getvalue(), err.getvalue()


@pytest.mark.parametrize("name", FUND_CASES)
def test_calc_meets_the_worked_case_and_load_then_run_gives_the_same(staff, name):
    case, folder = house.case(name), EXAMPLES / name
    calculated = json.loads(command("calc", "fund", folder, *case["arguments"], "--json")[0])
    assert {key: calculated[key] for key in case["expected"]} == case["expected"]

    assert "Passed over case.json" in command("load", folder)[1]
    if (path := folder / "parameters.toml").exists():
        house.notice(staff, **json.loads(json.dumps(tomllib.loads(path.read_text())), parse_float=str))
    ran = json.loads(command("run", "month-end", *case["arguments"], "--json")[0])
    assert ran | {"parameters": None} == calculated | {"parameters": None}


def test_total_margins_meet_the_worked_case_by_calc_and_by_end_of_day_and_flow_on_to_the_fund(db):
    case, folder = house.case("total-margin"), EXAMPLES / "total-margin"
    expected = case["expected"]["accounts"]
    command("load", folder)
    end_of_day = ("run", "end-of-day", "--service", "fixed-income", *case["arguments"])
    for arguments in [("calc", "total-margin", folder, *case["arguments"]), end_of_day]:
        accounts = json.loads(command(*arguments, "--json")[0])["accounts"]
        assert {code: {key: row[key] for key in expected[code]} for code, row in accounts.items()} == expected
        assert "163,889,237.42" in command(*arguments)[0]
    stored = {row.account.code: f"{row.amount:.2f}" for row in InitialMargin.objects.current()}
    assert stored == {code: row["fund_initial_margin"] for code, row in accounts.items()}


def test_without_json_the_result_is_a_table():
    out, _ = command("calc", "fund", EXAMPLES / "fund-by-hand", "--date", "2023-06-30")
    assert "700,000,000.00 on 2023-06-29, scenario UP, B and C" in out
    assert out.split()[-2:] == ["Total", "771,730,000.00"]


def test_read_shows_the_rows_as_understood():
    document = json.loads(command("read", EXAMPLES / "fund-by-hand" / "initial_margins.csv")[0])
    assert document["feed"] == "initial_margins"
    assert document["rows"][0] == {
        "date": "2023-06-29",
        "account": "A-H",
        "initial_margin": "500000000.00",
        "currency": "EUR",
    }


def test_a_blocked_run_names_what_is_missing(june):
    with pytest.raises(MissingData, match="2023-07-31: no stress losses"):
        command("run", "month-end", "--service", "fixed-income", "--date", date(2023, 7, 31))


@pytest.mark.parametrize(
    ("toml", "words"), [("[fund\n", "not TOML"), ("floor = 1", "under"), ("[fund]\ncap=-1", "cap")]
)
def test_a_bad_parameters_file_is_refused(tmp_path, toml, words):
    for path in (EXAMPLES / "fund-by-hand").glob("*.csv"):
        (tmp_path / path.name).write_bytes(path.read_bytes())
    (tmp_path / "parameters.toml").write_text(toml)
    with pytest.raises(Invalid, match=words):
        command("calc", "fund", tmp_path, "--date", "2023-06-30")


def test_adduser_and_token_print_secrets_that_work_and_are_not_stored(db):
    password = command("adduser", "first", "--role", "operator")[0].strip()
    assert User.objects.get().check_password(password)
    with pytest.raises(Invalid, match="taken"):
        command("adduser", "FIRST", "--admin")
    secret = command("token", "first")[0].strip()
    assert Token.objects.get().digest == Token.digest_of(secret) != secret


@pytest.mark.parametrize("name", ["fixed-income", "derivatives", "cash", "triparty"])
def test_each_method_meets_its_worked_case_by_calc_and_by_end_of_day(staff, tmp_path, name):
    case, service = house.case(name), name if name in ("fixed-income", "triparty") else "cash-derivatives"
    for path in [*(EXAMPLES / name).iterdir(), *map(house.public_data, case.get("public_files", []))]:
        (tmp_path / path.name).write_bytes(path.read_bytes())
    command("load", tmp_path)
    if (path := tmp_path / "parameters.toml").exists():
        house.notice(staff, service, **json.loads(json.dumps(tomllib.loads(path.read_text())), parse_float=str))
    calc = ("calc", name, tmp_path, *case["arguments"])
    for arguments in [calc, ("run", "end-of-day", "--service", service, *case["arguments"])]:
        result = json.loads(command(*arguments, "--json")[0])
        assert result["accounts"].keys() == case["expected"]["accounts"].keys()
        assert as_far_as(case["expected"], result) == case["expected"]
    assert "Total margin" in command(*calc)[0]


def as_far_as(expected, result):
    """The result, less the keys that the case does not name."""
    if isinstance(expected, dict):
        return {key: as_far_as(value, result[key]) for key, value in expected.items()}
    return result
