from decimal import Decimal

import pytest

from clearing.errors import Forbidden, Invalid, Refused
from clearing.models import Affiliation, Change, Load, MarginAccount, Member
from clearing.operations.loading.versions import corrections
from margins.models import InitialMargin, StressLoss
from tests.house import load

MARGIN = "date,account,initial_margin\n2023-07-03,A-H,{}\n"
LOSS = "date,account,scenario,loss\n"


def losses(day="2023-06-30", account="A-H"):
    return StressLoss.objects.current().get(date=day, account__code=account).losses.amounts()


def test_one_bad_file_stores_nothing_of_any(staff):
    with pytest.raises(Invalid, match=r"file2.csv, line 2, member: unknown member 'Z'"):
        load("member,name\nA,a", "account,member,service,kind\nZ1,Z,cds,house")
    assert not Member.objects.exists()
    assert not Load.objects.exists()


def test_a_fault_found_while_storing_undoes_the_files_before_it(june):
    with pytest.raises(Invalid, match="no collateral account 'A/cds/fund'"):
        load("member,name\nE,e", "date,member,service,opening_balance\n2023-06-01,A,cds,5")
    assert not Member.objects.filter(code="E").exists()


def test_a_repeat_is_a_no_op_even_when_it_is_written_differently(june):
    load(MARGIN.format(5))
    before = Load.objects.count(), Change.objects.count(), InitialMargin.objects.count()
    assert [each.pk for each in load(MARGIN.format(5)) + load(MARGIN.format("5.00"))] == [None, None]
    assert (Load.objects.count(), Change.objects.count(), InitialMargin.objects.count()) == before


def test_a_correction_supersedes_and_loses_nothing(june):
    (first,), (second,) = load(MARGIN.format(5)), load(MARGIN.format("2953.125"), reason="Rerun of the engine")
    rows = InitialMargin.objects.filter(date="2023-07-03")
    assert [row.amount for row in rows.as_of(first.pk)] == [5]
    assert [row.amount for row in rows.current()] == [Decimal("2953.125")]
    assert [change[2:] for change in corrections(second)] == [("5.00 EUR", "2,953.125 EUR")]
    assert Change.objects.of(second).get().reason == "Rerun of the engine"


def test_an_old_file_sent_again_never_undoes_a_correction_unasked(june):
    load(MARGIN.format(5))
    load(MARGIN.format(6))
    with pytest.raises(Refused, match="has been corrected"):
        load(MARGIN.format(5))
    assert InitialMargin.objects.current().get(date="2023-07-03").amount == 6
    load(MARGIN.format(5), replace=True)
    assert InitialMargin.objects.current().get(date="2023-07-03").amount == 5


def test_correcting_one_scenario_keeps_the_others(june):
    (stored,) = load(LOSS + "2023-06-30,A-H,UP,7\n2023-06-30,A-H,FLAT,1")
    assert losses() == {"DOWN": 900_000_000, "FLAT": 1, "UP": 7}
    assert (stored.added, stored.corrected, stored.withdrawn) == (1, 1, 0)


def test_replacing_withdraws_what_the_file_lacks_on_its_own_days_and_services(june):
    load("account,member,service,kind\nA-CDS,A,cds,house", LOSS + "2023-06-30,A-CDS,UP,1")
    (stored,) = load(LOSS + "2023-06-30,A-H,UP,7", replace=True)
    assert losses() == {"UP": 7}
    assert stored.withdrawn == 7
    current = StressLoss.objects.current()
    assert {row.account.code for row in current.filter(date="2023-06-30")} == {"A-H", "A-CDS"}
    assert current.filter(date="2023-06-29").count() == 4


def test_part_of_a_vector_cannot_change_currency(june):
    with pytest.raises(Invalid, match="correct every scenario"):
        load("date,account,scenario,loss,currency\n2023-06-30,A-H,UP,7,USD")


def test_an_absent_column_leaves_a_record_alone_and_a_blank_cell_clears_it(june):
    load("member,name,email,country\nA,Aldergate Bank,a@a.example,fr")
    load("member,name,country\nA,Renamed,")
    member = Member.objects.get(code="A")
    assert (member.name, member.email, member.country) == ("Renamed", "a@a.example", "")
    change = Change.objects.of(member).last()
    assert change.before == {"name": "Aldergate Bank", "country": "FR"}
    assert (change.actor, change.door) == ("(shell: test)", "command")


def test_a_group_with_a_date_adds_to_the_history_and_one_without_corrects_it(june):
    load("member,name,group\nA,a,G1")
    load("member,name,group,group_from\nA,a,G2,2023-06-15")
    load("member,name,group\nA,a,G3")
    assert [(each.group, str(each.since)) for each in Affiliation.objects.order_by("pk")] == [
        ("G1", "None"),
        ("G3", "2023-06-15"),
    ]


def test_house_accounts_share_a_collateral_account_and_each_client_has_its_own(june):
    load("account,member,service,kind\nH2,A,fixed-income,house\nK1,A,fixed-income,client\nK2,A,fixed-income,client")
    assert dict(MarginAccount.objects.filter(member__code="A").values_list("code", "collateral_account__code")) == {
        "A-H": "A/fixed-income/house",
        "H2": "A/fixed-income/house",
        "K1": "A/fixed-income/client/K1",
        "K2": "A/fixed-income/client/K2",
    }


def test_an_auditor_cannot_load(staff):
    with pytest.raises(Forbidden):
        load("member,name\nA,a", actor=staff.auditor)
