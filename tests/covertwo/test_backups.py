import json
import zipfile

import pytest
from django.core.management import call_command
from django.db import DatabaseError, connection

from clearing.errors import Refused
from clearing.models import Change, Member
from covertwo.backups import database
from tests import bank, house
from tests.covertwo.signin.person import Person, app_code, with_an_app
from tests.doors.furnished import furnish

pytestmark = pytest.mark.django_db(transaction=True)


def everything(ask=database.ask):
    """Every row of every table, and every sequence, trigger, constraint and index, whatever they are."""
    tables = ask("SELECT tablename FROM pg_tables WHERE schemaname = 'public' AND tablename <> 'django_session'")
    found = {table: sorted(ask(f'SELECT to_jsonb(t)::text FROM "{table}" t')) for (table,) in tables}
    for query in (
        "SELECT sequencename, last_value FROM pg_sequences WHERE sequencename !~ '^clearing_(call|entry)_id'",
        "SELECT tgrelid::regclass::text, tgname, tgenabled::text FROM pg_trigger WHERE NOT tgisinternal",
        "SELECT conrelid::regclass::text, conname FROM pg_constraint WHERE conrelid > 0 AND contype <> 'n'",
        "SELECT indexdef FROM pg_indexes WHERE schemaname = 'public'",
    ):
        found[query] = set(ask(query))
    return found


@pytest.fixture
def backup(staff, tmp_path):
    house.load("member,name\nA,Kept")
    call_command("backup", tmp_path / "backup.zip")
    house.load("member,name\nB,Later")
    return tmp_path / "backup.zip"


def altered(path, change):
    with zipfile.ZipFile(path) as old:
        entries = {name: old.read(name) for name in old.namelist()}
    manifest = json.loads(entries["manifest.json"])
    change(entries, manifest)
    with zipfile.ZipFile(path.with_name("altered.zip"), "w") as new:
        for name, content in (entries | {"manifest.json": json.dumps(manifest)}).items():
            new.writestr(name, content)
    return path.with_name("altered.zip")


@pytest.mark.slow
def test_a_restored_house_has_every_row_and_guard_and_works_on(staff, june, tmp_path):
    furnish(staff)
    house.load('member,name\nODD,"\\N \\. é"')
    signed_in, key, _ = with_an_app()
    before = everything()
    assert all(before[table] for table in ("clearing_message", "clearing_posting", "margins_stressloss"))
    call_command("backup", tmp_path / "backup.zip")
    assert (tmp_path / "backup.zip").stat().st_mode & 0o777 == 0o600
    house.load("member,name\nLATER,l")

    call_command("restore", tmp_path / "backup.zip", "--replace")
    assert everything() == before
    assert not signed_in.is_in
    assert "Today" in Person().give_code(app_code(key, 1)).text
    house.load("member,name\nLATER,l")
    assert Change.objects.of(Member.objects.get(code="LATER")).count() == 1
    with pytest.raises(DatabaseError, match="Cannot update or delete"):
        Change.objects.update(actor="someone else")


def test_nothing_is_overwritten_unasked_or_by_a_bad_backup(backup):
    before, content = everything(), backup.read_bytes()
    with pytest.raises(Refused, match="already there"):
        call_command("backup", backup)
    assert backup.read_bytes() == content
    with pytest.raises(Refused, match="give --replace"):
        call_command("restore", backup)

    members = "tables/clearing_member"
    for words, change in [
        ("checksum", lambda entries, _: entries.update({members: entries[members].replace(b"Kept", b"Kapt")})),
        ("damaged", lambda entries, _: entries.pop(members)),
        ("format 2", lambda _, manifest: manifest.update(format=2)),
        ("clearing.9999_later", lambda _, manifest: manifest["migrations"].append(["clearing", "9999_later"])),
    ]:
        with pytest.raises(Refused, match=words):
            call_command("restore", altered(backup, change), "--replace")
    backup.write_bytes(content[:-100])
    with pytest.raises(Refused, match="damaged"):
        call_command("restore", backup, "--replace")
    assert everything() == before


@pytest.mark.slow
def test_a_restore_that_fails_at_its_last_step_changes_nothing(backup):
    before = everything()
    with pytest.raises(Refused, match="nothing was changed"):
        wrong = altered(backup, lambda _, manifest: manifest["columns"].pop("django_content_type"))
        call_command("restore", wrong, "--replace")
    assert everything() == before


def test_a_backup_is_of_one_moment_and_a_failed_one_leaves_no_file(staff, tmp_path, monkeypatch):
    rows, elsewhere = database.rows, connection.copy()

    def written_to_meanwhile(table, names):
        if table == "clearing_alert":
            with elsewhere.cursor() as cursor:
                cursor.execute("UPDATE clearing_user SET name = 'Meanwhile'")
            elsewhere.close()
        return rows(table, names)

    def disk_full(table, names):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(database, "rows", disk_full)
    with pytest.raises(Refused, match="No space left"):
        call_command("backup", tmp_path / "backup.zip")
    assert not list(tmp_path.iterdir())
    monkeypatch.setattr(database, "rows", written_to_meanwhile)
    call_command("backup", tmp_path / "backup.zip")
    users = zipfile.Path(tmp_path / "backup.zip", "tables/clearing_user").read_text()
    assert ("operator" in users, "Meanwhile" in users) == (True, False)


@pytest.mark.slow
@pytest.mark.parametrize("generated", [True, False])
def test_apps_outlive_a_generated_key_and_a_key_that_was_set_stays_out(
    staff, tmp_path, settings, monkeypatch, capsys, generated
):
    _, key, codes = with_an_app()
    monkeypatch.setenv("SECRET_KEY", "" if generated else settings.SECRET_KEY)
    call_command("backup", tmp_path / "backup.zip")
    assert (settings.SECRET_KEY in zipfile.Path(tmp_path / "backup.zip", "manifest.json").read_text()) == generated
    settings.SECRET_KEY = "the new machine's"
    call_command("restore", tmp_path / "backup.zip", "--replace")
    assert ("apps of operator were set up under another" in capsys.readouterr().err) != generated
    assert ("Today" in Person().give_code(app_code(key, 1)).text) == generated
    assert "Today" in Person().give_code(codes[0]).text


def test_a_reference_given_out_after_the_backup_is_never_given_again(staff, cds, tmp_path):
    call_command("backup", tmp_path / "backup.zip")
    lost = house.close("2026-03-30", {"A-H": 100}).calls.get().reference
    call_command("restore", tmp_path / "backup.zip", "--replace")
    house.issue(staff, later := house.close("2026-03-30", {"B-H": 100}).calls.get())
    bank.load(bank.entry(100, lost))
    assert (later.reference != lost, house.standing("B/cds/house").held) == (True, 0)
