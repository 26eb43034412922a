"""The API against its own OpenAPI schema."""

import io
import json
from contextlib import suppress

import pytest
import schemathesis
from django.core.handlers.wsgi import WSGIHandler
from django.core.management import call_command
from django.core.signals import request_finished, request_started
from django.db import close_old_connections
from hypothesis import Phase, given, settings
from hypothesis.errors import Unsatisfiable
from schemathesis import checks

from clearing.operations.users import issue_token
from tests import house
from tests.doors.furnished import furnish
from tests.doors.test_roles import routes

EXAMPLES_OF_EACH = 12
CHECKS = ("not_a_server_error", "status_code_conformance", "content_type_conformance", "response_schema_conformance")


def the_schema():
    out = io.StringIO()
    call_command("spectacular", "--validate", "--fail-on-warn", "--format", "openapi-json", stdout=out)
    return json.loads(out.getvalue())


def test_the_schema_is_valid_with_no_warning(db):
    approve = the_schema()["paths"]["/api/v1/calls/{id}/approve/"]["post"]
    assert "Idempotency-Key" in [each["name"] for each in approve["parameters"]]


@pytest.fixture
def in_this_transaction():
    for signal in (request_started, request_finished):
        signal.disconnect(close_old_connections)
    yield WSGIHandler()
    for signal in (request_started, request_finished):
        signal.connect(close_old_connections)


@pytest.mark.slow
@pytest.mark.parametrize("mode", list(schemathesis.GenerationMode), ids=str)
@pytest.mark.parametrize("role", ["administrator", "member"])
def test_generated_requests_find_no_server_error_or_mismatch(staff, june, in_this_transaction, request, role, mode):
    site = request.getfixturevalue("settings")
    site.API_REQUESTS_A_MINUTE, site.ALLOWED_HOSTS = 10**6, ["localhost"]
    furnish(staff)
    user = house.member_system("A").user if role == "member" else staff.administrator.user
    token = {"Authorization": f"Bearer {issue_token(house.SHELL, user, 1)[1]}"}
    schema = schemathesis.openapi.from_dict(the_schema())
    schema.config.generation.update(with_security_parameters=False)
    schema.app = in_this_transaction
    if role == "member":
        schema = schema.include(path_regex="/(calls|collateral-accounts|documents|what-if)/")
    checks.load_all_checks()
    wanted, statuses = checks.CHECKS.get_by_names(CHECKS), []
    records = {url.rsplit("/", 2)[0]: url.split("/")[-2] for _, url, _, verb in routes() if verb == "retrieve"}

    for operation in (each.ok() for each in schema.get_all_operations()):

        @settings(max_examples=EXAMPLES_OF_EACH, phases=[Phase.generate])
        @given(operation.as_strategy(generation_mode=mode))
        def send(case):
            # A made-up id finds nothing, so two requests in three name a record that exists.
            if case.path_parameters and len(statuses) % 3:
                case.path_parameters = dict.fromkeys(case.path_parameters, records[case.path.partition("/{")[0]])
            with house.undone():
                statuses.append(case.call_and_validate(headers=token, checks=wanted).status_code)

        with suppress(Unsatisfiable):  # Some requests have nothing in them to make wrong.
            send()
    assert {200, 400, 404} <= set(statuses)
    assert 401 not in statuses
