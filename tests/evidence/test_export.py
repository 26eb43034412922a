"""From a stored run to a bundle that agrees with it."""

import csv
import io
import json
import tomllib
from datetime import date

import pytest
from django.test import Client

from clearing.bundles import archive
from clearing.errors import Refused
from clearing.models import Run
from clearing.operations.loading.loads import load_files
from clearing.reading.files.sources import gather
from tests import house, span
from tests.doors.conftest import api, pages  # noqa: F401
from tests.doors.furnished import furnish
from tests.evidence.bundles import exported, faults, files_of
from tests.house import EXAMPLES, load


def rows(files, name):
    return [row[:-1] for row in csv.reader(io.StringIO(files[name].decode()))]


def test_a_month_end_holds_its_inputs_parameters_and_result(staff, june):
    run = house.run_june()
    files = files_of(exported(staff, run))
    with (EXAMPLES / "fund-by-hand" / "stress_losses.csv").open() as given:
        loaded = {(r["date"], r["account"], r["scenario"]): int(r["loss"]) for r in csv.DictReader(given)}
    inside = {}
    for day in ("2023-06-29", "2023-06-30"):
        header, *lines = rows(files, f"inputs/{day}/stress_losses.csv")
        inside |= {
            (day, line[0], name): loss for line in lines for name, loss in zip(header[2:], line[2:], strict=True)
        }
    assert inside == {key: f"{loss}.00" for key, loss in loaded.items()}
    assert json.loads(files["parameters.json"])["parameters"]["lookback_days"]["value"] == 2
    assert json.loads(files["result.json"])["contributions"]["A"] == "385000000.00"
    manifest = json.loads(files["manifest.json"])
    assert (manifest["version"], manifest["run"], manifest["job"]) == (1, run.pk, "month-end")
    assert {each["file"] for each in manifest["loads"]} == {"initial_margins.csv", "stress_losses.csv"}


def test_the_bytes_are_the_same_after_the_run_is_superseded(staff, june):
    run = house.run_june()
    first = exported(staff, run)
    load("date,account,initial_margin\n2023-06-30,A-H,1", "date,account,scenario,loss\n2023-06-30,B-H,UP,5")
    later = house.run_june()
    assert Run.objects.get(pk=run.pk).state == "superseded"
    assert exported(staff, run) == first != exported(staff, later)


def test_every_job_agrees_with_its_bundle(staff, june):
    furnish(staff)
    runs = Run.objects.filter(result__isnull=False)
    assert {run.job for run in runs} == {"month-end", "fund-check", "end-of-day", "intraday"}
    assert {run: faults(exported(staff, run)) for run in runs} == {run: [] for run in runs}


@pytest.mark.parametrize(
    ("name", "service"),
    [("cash", "cash-derivatives"), ("triparty", "triparty"), ("total-margin", "fixed-income")],
)
def test_each_method_agrees_with_its_bundle(staff, name, service):
    load_files(house.SHELL, gather(sorted((EXAMPLES / name).glob("*.csv"))))
    if (parameters := EXAMPLES / name / "parameters.toml").exists():
        house.notice(staff, service, **tomllib.loads(parameters.read_text(), parse_float=str))
    house.scenario(staff, "UP", ["curve", "*", "", 80], ["price", "*", "", -7], ["fx", "USD", "", 3])
    run = house.run("end-of-day", house.case(name)["arguments"][1], code=service)
    assert run.result["accounts"].keys() >= house.case(name)["expected"]["accounts"].keys()
    assert faults(exported(staff, run)) == []


def test_a_session_holds_the_latest_snapshot_of_each_account_and_no_later_one(staff):
    load("member,name\nA,a", "account,member,service,kind\nA1,A,cash-derivatives,house\nA2,A,cash-derivatives,house")
    held = ["30,,A1,C,future,1,1", "30,,A2,C,future,1,2", "31,09:00,A1,C,future,1,3", "31,10:00,A1,C,future,1,4"]
    load(
        "date,time,account,product,type,period,quantity\n"
        + "".join(f"2026-03-{row}\n" for row in [*held, "31,12:00,A1,C,future,1,5"]),
        span.file(span.Commodity("C", {"1": 50}), day="20260330").decode(),
    )
    bundle = exported(staff, house.run("intraday", "2026-03-31", "11:00", "cash-derivatives"))
    positions = rows(files_of(bundle), "inputs/derivative_positions.csv")[1:]
    assert {row[0]: row[-1] for row in positions} == {"A1": "4.00", "A2": "2.00"}
    assert faults(bundle) == []


def test_awkward_codes_and_amounts_survive_and_no_cell_is_a_formula(staff):
    accounts = ["=1+1", "'quoted", '"a,""b"""', "00123", "-5", "é"]
    losses = {"account": "-0.05", "check": "1250.505", "@x": "-9999999999999.99"}
    house.notice(staff, fund={"lookback_days": 1})
    load(
        "member,name\n+A,a\nB,b",
        "account,member,service,kind\nB1,B,fixed-income,house\n"
        + "".join(f"{a},+A,fixed-income,client\n" for a in accounts),
        "date,currency,units_per_eur\n2023-06-30,USD,1.0866",
        "date,member,service,ics_margin\n2023-06-30,+A,fixed-income,0.5",
        "date,account,initial_margin,currency\n" + "".join(f"2023-06-30,{a},0.125,USD\n" for a in [*accounts, "B1"]),
        "date,account,scenario,loss,currency\n"
        + "".join(f"2023-06-30,{a},{name},{loss},USD\n" for a in accounts for name, loss in losses.items())
        + "".join(f"2023-06-30,B1,{name},-0.05,EUR\n" for name in losses),
    )
    bundle = exported(staff, house.run_june())
    assert faults(bundle) == []
    header, *lines = rows(files_of(bundle), "inputs/2023-06-30/stress_losses.csv")
    assert header == ["account", "currency", "'@x", "account", "check"]
    assert ["'=1+1", "USD", "-9999999999999.99", "-0.05", "1250.505"] in lines
    assert ["B1", "EUR", "-0.05", "-0.05", "-0.05"] in lines


def test_nothing_is_exported_that_verify_would_refuse(staff, june, monkeypatch):
    monkeypatch.setattr(archive, "LARGEST_FILE", 1000)
    with pytest.raises(Refused, match="could not be verified"):
        exported(staff, house.run_june())


def test_staff_and_auditors_get_one_zip_by_either_door_and_nobody_else_does(staff, june, api, pages):  # noqa: F811
    run = house.run_june()
    page, route = f"/admin/clearing/run/{run.pk}/evidence/", f"/api/v1/runs/{run.pk}/evidence/"
    assert page in pages(staff.auditor).get(f"/admin/clearing/run/{run.pk}/").content.decode()
    for actor in (staff.operator, staff.approver, staff.auditor):
        for response in (pages(actor).get(page), api(actor).get(route, HTTP_ACCEPT="application/zip")):
            assert response["Content-Type"] == "application/zip"
            assert f"evidence-month-end-fixed-income-2023-06-30-run-{run.pk}.zip" in response["Content-Disposition"]
            assert b"".join(response.streaming_content) == exported(staff, run)
    assert api(staff.integration).get(route).json()["error"]["code"] == "forbidden"
    assert Client().get(route).status_code == 401
    for client in (Client(), pages(staff.integration)):
        assert client.get(page)["Location"].startswith("/admin/login/")


def test_a_blocked_run_has_no_evidence(staff, june, api, pages):  # noqa: F811
    run = house.run_july()
    assert (run.date, run.state) == (date(2023, 7, 31), "blocked")
    assert api(staff.auditor).get(f"/api/v1/runs/{run.pk}/evidence/").status_code == 409
    page = pages(staff.auditor).get(f"/admin/clearing/run/{run.pk}/evidence/", follow=True).content.decode()
    assert "has no result to give evidence of" in page
    assert "Download evidence" not in page
