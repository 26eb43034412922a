from io import BytesIO

import openpyxl

from clearing import tasks
from clearing.models import Alert, Member, Message
from clearing.operations.reporting import reports
from clearing.operations.sending import outbox
from tests import house
from tests.house import at, load

BOND = "ITTEST000011"


def remarks(staff):
    documents = reports.publish_reports(staff.operator, Member.objects.filter(code="A"))
    book = openpyxl.load_workbook(BytesIO(next(each.content for each in documents if each.name.endswith("xlsx"))))
    return " ".join(str(row[-1]) for row in book["Collateral"].values)


def test_staff_and_the_member_are_warned_once_five_clearing_days_before(staff, cds, settings, mailoutbox, client):
    settings.SEND_EMAIL = True
    load(f"isin,type,class,maturity\n{BOND},zero,EQ,2026-04-09", "member,name,email\nA,a,treasury@a.example")
    with at("2026-03-30 09:00"):
        house.hold(staff, "A/cds/house", **{BOND: 1000})
        tasks.watch_bonds()
        assert (Alert.objects.count(), "Matures" in remarks(staff)) == (0, False)
    for day in ("03-31", "03-31", "04-01"):  # Easter closes two days in between.
        with at(f"2026-{day} 09:00"):
            tasks.watch_bonds()
            outbox.deliver()
            assert Alert.objects.get().message.startswith(f"1,000.00 of {BOND} on A/cds/house matures on 2026-04-09")
    with at("2026-03-31 09:00"):
        assert "Matures on 2026-04-09" in remarks(staff)
    (mail,) = mailoutbox
    assert (mail.to, mail.subject.startswith("Collateral matures on 2026-04-09")) == (["treasury@a.example"], True)
    client.force_login(staff.auditor.user)
    assert BOND in client.get(f"/admin/clearing/message/{Message.objects.get().pk}/").text
