"""PostgreSQL refuses these by itself, whatever the application does."""

import pytest
from django.db import DatabaseError, connection, transaction

from clearing.models import Change, Entry, Member, Posting
from tests import house

REFUSED = [
    ("UPDATE clearing_call SET requirement = 1 WHERE state = 'issued'", "Cannot update"),
    ("UPDATE clearing_call SET amount = 1 WHERE state = 'approved'", "Cannot update"),
    ("UPDATE clearing_call SET state = 'issued' WHERE state = 'draft'", "Invalid transition"),
    ("UPDATE clearing_call SET approved_by_id = reviewed_by_id WHERE state = 'approved'", "call_four_eyes"),
    ("UPDATE clearing_call SET makers = makers || approved_by_id WHERE state = 'approved'", "call_four_eyes"),
    ("DELETE FROM clearing_call", "Cannot delete"),
    ("UPDATE clearing_notice SET title = 'x'", "Cannot update"),
    ("UPDATE clearing_run SET result = '{}'", "Cannot update"),
    (
        "INSERT INTO clearing_run SELECT (jsonb_populate_record(r, '{\"id\": -1}')).* FROM clearing_run r",
        "one_live_run",
    ),
    ("UPDATE clearing_entry SET amount = 1", "Cannot update"),
    ("UPDATE clearing_posting SET amount = 1", "Cannot update or delete"),
    ("DELETE FROM clearing_posting", "Cannot update or delete"),
    ("UPDATE clearing_change SET actor = 'x'", "Cannot update or delete"),
    ("DELETE FROM clearing_change", "Cannot update or delete"),
    ("UPDATE margins_initialmargin SET amount = 1", "Cannot update"),
    ("UPDATE clearing_message SET body = 'x'", "Cannot update"),
]


def test_the_database_refuses_edits_of_what_is_final(staff, drafts):
    house.issue(staff, drafts["A"])
    house.pay(staff, drafts["A"], 5)
    house.approve(staff, drafts["B"])
    for sql, words in REFUSED:
        with pytest.raises(DatabaseError, match=words), transaction.atomic():
            connection.cursor().execute(sql)


@pytest.mark.django_db(transaction=True)
def test_an_unbalanced_posting_cannot_be_committed(staff, drafts):
    house.issue(staff, drafts["A"])
    house.pay(staff, drafts["A"])
    with pytest.raises(DatabaseError, match="do not balance"), transaction.atomic():
        Posting.objects.create(entry=Entry.objects.get(), book="opening", asset="EUR", amount=1)
    assert Posting.objects.count() == 2


def test_a_change_made_outside_any_operation_is_still_recorded(june):
    Member.objects.filter(code="A").update(name="Changed by hand")
    change = Change.objects.last()
    assert (change.door, change.before, change.after) == (
        "database",
        {"name": "Aldergate Bank"},
        {"name": "Changed by hand"},
    )


def test_the_trail_never_holds_a_password(staff):
    assert Change.objects.of(staff.operator.user).get().after["password"] == "(not shown)"
