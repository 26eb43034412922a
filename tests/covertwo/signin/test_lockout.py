import pytest
from django.core.management import call_command

from clearing.errors import Refused
from clearing.models import Alert, Change
from covertwo.signin import lockout
from tests.clearing.operations.test_races import race
from tests.covertwo.signin.person import Person, app_code, with_an_app
from tests.house import at

pytestmark = pytest.mark.usefixtures("staff", "morning")
LOCKED = "Too many failed attempts"


def fail(times, name="operator"):
    return [LOCKED in Person(name).give_password("a guess").text for _ in range(times)]


def test_the_fifth_wrong_password_locks_that_name_for_a_quarter_of_an_hour():
    assert fail(3) + fail(2, "OPERATOR") == [False] * 4 + [True]
    assert "Today" in Person("approver").give_password().text
    assert Alert.objects.get().message.startswith("operator was locked out")
    with at("2026-03-02 09:14:59"):
        assert "Try again in 1 min" in Person().give_password().text
    with at("2026-03-02 09:15"):
        assert "Today" in Person().give_password().text


def test_a_name_that_nobody_has_is_answered_alike_and_leaves_no_trail():
    changes = Change.objects.count()
    assert fail(5, "nobody") == [False] * 4 + [True]
    assert Change.objects.count() == changes


def test_a_sign_in_or_a_quiet_day_starts_the_count_again():
    fail(4)
    Person().give_password()
    assert fail(4) == [False] * 4
    with at("2026-03-03 09:01"):
        assert fail(4) == [False] * 4


def test_wrong_codes_lock_too_and_the_right_password_does_not_forgive_them():
    _, key, _ = with_an_app()
    waiting = Person()
    waiting.give_password()
    assert [LOCKED in Person().give_code("guess").text for _ in range(5)] == [False] * 4 + [True]
    assert LOCKED in waiting.post("/admin/login/code/", {"code": app_code(key, 1)}).text
    assert not waiting.is_in


def test_an_administrator_or_the_shell_unlocks(staff):
    administrator, approver, pk = Person("administrator"), Person("approver"), staff.operator.user.pk
    for each in (administrator, approver):
        each.give_password()
    fail(5)
    assert "Until 2026-03-02 09:15" in administrator.get(f"/admin/clearing/user/{pk}/").text
    step = ("/admin/clearing/user/do/unlock/", {"id": pk, "reason": "She rang"})
    assert approver.post(*step).status_code == 403
    administrator.post(*step)
    assert Change.objects.values_list("actor", "reason").get(action="unlock") == ("administrator", "She rang")
    assert fail(5) == [False] * 4 + [True]
    call_command("unlock", "operator")
    assert "Today" in Person().give_password().text
    with pytest.raises(Refused, match="no user"):
        call_command("unlock", "nobody")


@pytest.mark.django_db(transaction=True)
def test_guesses_made_at_once_get_no_more_tries():
    tried = []
    race(*[lambda: lockout.attempt("operator", lambda: tried.append(1), "Wrong")] * 12)
    assert len(tried) == 5
