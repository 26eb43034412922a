from decimal import Decimal

from clearing.models import Call
from tests import house


def test_half_a_cent_goes_up_in_the_calculation_the_database_the_page_and_the_api(staff, pages, api):
    """A loss of 2,625 and a buffer of 12.5% make 2,953.125, all of it one member's."""
    fund = {"floor": 0, "minimum_contribution": 0, "buffer_pct": "12.5", "lookback_days": 1}
    house.notice(staff, fund=fund)
    house.load(
        "member,name\nA,a",
        "account,member,service,kind\nA-H,A,fixed-income,house",
        "date,account,initial_margin\n2023-06-30,A-H,100",
        "date,account,scenario,loss\n2023-06-30,A-H,UP,2725",
    )
    run, call = house.run_june(), Call.objects.get()
    assert (run.result["size"], call.amount) == ("2953.13", Decimal("2953.13"))
    assert api(staff.auditor).get(f"/api/v1/calls/{call.pk}/").json()["amount"] == "2953.13"
    for url in (f"/admin/clearing/run/{run.pk}/", f"/admin/clearing/call/{call.pk}/", "/admin/clearing/call/"):
        page = pages(staff.auditor).get(url).text
        assert ("2,953.13" in page, "2,953.12" in page) == (True, False), url
