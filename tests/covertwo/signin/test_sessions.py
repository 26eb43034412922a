from datetime import timedelta

import pytest
from django.contrib.sessions.models import Session
from django.db.models import F

from tests.covertwo.signin.person import LOGIN, NEW_APP, Person

pytestmark = pytest.mark.usefixtures("staff")


def wait(minutes):
    Session.objects.update(expire_date=F("expire_date") - timedelta(minutes=minutes))


def test_work_keeps_a_session_alive_and_half_an_idle_hour_ends_it():
    person = Person()
    person.give_password()
    for _ in range(2):
        wait(25)
        assert person.is_in
    wait(30)
    assert "Your session has ended" in person.get("/admin/", follow=True).text
    assert not person.is_in


@pytest.mark.parametrize("page", ["/admin/clearing/run/", NEW_APP])  # The second writes to the session.
def test_polling_does_not_keep_it_alive(page):
    person = Person()
    person.give_password()
    wait(25)
    assert person.get(page, headers={"X-Requested-With": "poll"}).status_code == 200
    wait(5)
    assert not person.is_in


@pytest.mark.parametrize("asked", ["https://other.example/", "//other.example/", "/\\other.example", "admin:logout"])
def test_logging_in_leads_only_to_a_path_of_this_site(asked):
    assert Person().give_password(next=asked).redirect_chain == [("/admin/", 302)]


def test_a_user_with_no_right_to_the_pages_is_not_let_in():
    assert "password is wrong" in Person("integration").give_password().text


@pytest.mark.parametrize("name", ["", "a\x00b", "a" * 200])
def test_an_impossible_name_is_a_fault_on_the_form(name):
    assert "errorlist" in Person(name).give_password().text


@pytest.mark.parametrize("url", [LOGIN, "/api/v1/docs/", "/no-such-page/"])
def test_every_answer_has_a_policy_that_names_no_other_host_and_no_inline_script(client, url):
    policy = dict(each.split(" ", 1) for each in client.get(url)["Content-Security-Policy"].split("; "))
    assert policy["default-src"] == "'self'"
    assert "inline" not in policy["script-src"]
    assert all(source.startswith("'") or source == "data:" for each in policy.values() for source in each.split())
