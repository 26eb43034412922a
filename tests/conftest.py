from types import SimpleNamespace

import pytest
from django.conf import settings
from hypothesis import HealthCheck
from hypothesis import settings as hypothesis_settings

from clearing.models import Call
from covertwo.servers.embedded import embedded_servers
from tests import house

hypothesis_settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
hypothesis_settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--fail-on-skip", action="store_true", help="a skipped test fails the run")


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if session.config.getoption("--fail-on-skip") and reporter.stats.get("skipped"):
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


@pytest.fixture(scope="session")
def django_db_modify_db_settings(django_db_modify_db_settings_parallel_suffix):
    """pytest-django calls this before it makes the test database."""
    with embedded_servers(settings.HOME):
        yield


@pytest.fixture
def staff(db):
    return SimpleNamespace(
        operator=house.person("operator", "operator"),
        approver=house.person("approver", "approver"),
        auditor=house.person("auditor", "auditor"),
        integration=house.person("integration", "integration"),
        administrator=house.person("administrator", is_superuser=True),
    )


@pytest.fixture
def june(staff):
    """The example that can be checked by hand, loaded: two days, four members and two scenarios."""
    house.load_by_hand(staff)


@pytest.fixture
def drafts(june):
    """June's draft calls by member: A 385,000,000, B 231,000,000, C 153,230,000 and D 2,500,000."""
    house.run_june()
    return {call.account.member.code: call for call in Call.objects.whole()}


@pytest.fixture
def cds(staff):
    """Members A and B in the CDS service, which takes dollars and one share at illustrative haircuts."""
    house.load(
        "member,name,phone\nA,a,+33 1 99 00 00 01\nB,b,",
        "account,member,service,kind\nA-H,A,cds,house\nA-H2,A,cds,house\nA-C,A,cds,client\nB-H,B,cds,house",
        f"isin,type,class\n{house.SHARE},share,EQ",
    )
    haircuts = {"cash_haircut_pct": {"EUR": 0, "USD": 5}, "security_haircut_pct": {"EQ": 0}}
    house.notice(staff, "cds", collateral=haircuts)
