"""Every page and step in Chromium, in light and in dark."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from django.contrib import admin

from clearing.admin.steps import Takes
from clearing.models import Run
from tests.doors.furnished import furnish, page_addresses
from tests.house import PASSWORD

pytestmark = [pytest.mark.django_db(transaction=True), pytest.mark.slow]


def step_addresses(user):
    for desk in admin.site._registry.values():
        for step in desk.steps:
            record = step.candidates(desk.get_queryset(None), user).first()
            yield desk.url("step", step.name, **{} if step.takes is Takes.NOTHING or not record else {"id": record.pk})


def test_axe_finds_nothing_serious_and_nothing_is_wider_than_the_window(staff, june, site, sign_in):
    furnish(staff)
    pages = [each for each in page_addresses(exports=False) if not each.endswith(("/content/", "/evidence/", "?q=a"))]
    runs = admin.site.get_model_admin(Run)
    pages += [runs.url("change", run.pk) for run in Run.objects.distinct("job")]
    page, axe, found = sign_in(site, "administrator", PASSWORD), Axe(), []
    for address in [*pages, *step_addresses(staff.administrator.user)]:
        assert page.goto(site + address[1:]).ok, address
        page.evaluate("document.querySelectorAll('main details:not(.filter)').forEach(each => each.open = true)")
        for theme, options in (("light", {}), ("dark", {"runOnly": ["color-contrast", "link-in-text-block"]})):
            page.evaluate("theme => document.documentElement.className = theme", theme)
            violations = axe.run(page, options=options | {"resultTypes": ["violations"]}).response["violations"]
            found += [
                f"{address} in {theme}: {each['id']}: {each['nodes'][0]['html'][:200]}"
                for each in violations
                if each["impact"] in ("serious", "critical")
            ]
        if page.locator("html, main section").evaluate_all("all => all.some(e => e.scrollWidth > e.clientWidth)"):
            found.append(f"{address} is too wide")
    assert not found, "\n".join(found)
