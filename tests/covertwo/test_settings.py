import secrets

import pytest

from tests.house import EXAMPLES
from tests.processes.conftest import home
from tests.processes.running import covertwo, embedded_environment

__all__ = ["home"]


@pytest.mark.parametrize("https", [True, pytest.param(False, marks=pytest.mark.slow)])
def test_the_deployment_check_is_clean_with_production_settings_and_not_without(home, https):
    production = {"ALLOWED_HOSTS": "clearing.example", "SECRET_KEY": secrets.token_urlsafe(50)}
    environment = embedded_environment(home) | production | {"COVERTWO_HTTPS": str(https)}
    done = covertwo(environment, "check", "--deploy", "--fail-level", "WARNING")
    assert ("no issues (0 silenced)" in done.stdout, done.returncode == 0) == (https, https), done.stderr


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "value"),
    [("COVERTWO_REQUIRE_SECOND_FACTOR", "ture"), ("COVERTWO_IDLE_MINUTES", "0"), ("COVERTWO_OIDC_ISSUER", "alone")],
)
def test_a_mistaken_setting_is_refused_by_name(home, name, value):
    done = covertwo(embedded_environment(home) | {name: value}, "check")
    assert (done.returncode, done.stderr.split()[0]) == (1, name)


def test_calc_loads_nothing_that_only_the_site_needs(home):
    environment = embedded_environment(home) | {"PYTHONPROFILEIMPORTTIME": "1"}
    done = covertwo(environment, "calc", "fund", EXAMPLES / "fund-by-hand", "--date", "2023-06-30")
    loaded = {line.rpartition("| ")[2].strip().partition(".")[0] for line in done.stderr.splitlines()}
    assert (done.returncode, "numpy" in loaded) == (0, True)
    assert not loaded & {"unfold", "rest_framework", "cryptography", "authlib", "prometheus_client", "typst"}
