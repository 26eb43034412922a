"""Backups taken and restored by real commands, between homes and servers."""

import json

import psycopg
import pytest

from clearing.apps import fully_migrated
from tests import house
from tests.covertwo.test_backups import everything
from tests.faults.installation import ask
from tests.processes.running import covertwo, embedded_environment, until

pytestmark = [pytest.mark.slow, pytest.mark.embedded]


def test_a_running_house_goes_to_a_server_of_ones_own_and_from_there_to_a_new_home(site, staff, drafts, tmp_path):
    house.issue(staff, drafts["A"])
    house.pay(staff, drafts["A"])
    site.environment["COVERTWO_TICK_SECONDS"] = "3600"
    first, second, url = tmp_path / "first.zip", tmp_path / "second.zip", f"{site.home.database_url}_own"
    with site.serving():
        assert covertwo(site.environment, "backup", first).returncode == 0
        assert "already running" in covertwo(site.environment, "restore", first, "--replace").stderr

    ask("CREATE DATABASE covertwo_own")
    own = site.environment | {"DATABASE_URL": url}
    assert "nothing to back up" in covertwo(own, "backup", second).stderr
    with psycopg.connect(url, application_name="covertwo"):
        assert "Stop the site" in covertwo(own, "restore", first).stderr
    assert covertwo(own, "restore", first).returncode == 0
    with psycopg.connect(url) as restored:
        assert everything(lambda query: restored.execute(query).fetchall()) == everything()
    assert covertwo(own, "backup", second).returncode == 0

    site.home.path.chmod(0o711)
    new = embedded_environment(site.home.path / "new")
    assert covertwo(new, "migrate").returncode == 0  # What installing stores is not data to be guarded.
    assert covertwo(new, "restore", second).returncode == 0
    ran = covertwo(new, "run", "month-end", "--service", "fixed-income", "--date", "2023-06-30", "--json")
    assert json.loads(ran.stdout)["contributions"] == house.case("fund-by-hand")["expected"]["contributions"]
    assert f"Run {drafts['A'].run_id}. Calls not yet issued: 3." in ran.stderr


def test_a_backup_takes_an_older_database_as_it_is_and_restoring_migrates_it(site, drafts, tmp_path):
    assert covertwo(site.environment, "migrate", "covertwo", "zero").returncode == 0
    assert covertwo(site.environment, "backup", tmp_path / "old.zip").returncode == 0
    assert not fully_migrated()
    assert covertwo(site.environment, "restore", tmp_path / "old.zip", "--replace").returncode == 0
    assert fully_migrated()
    assert house.unissued() == {"A": 385_000_000, "B": 231_000_000, "C": 153_230_000, "D": 2_500_000}


def test_a_killed_backup_leaves_no_file_and_a_killed_restore_no_change(site, drafts, tmp_path):
    file, waiting = tmp_path / "backup.zip", "SELECT pid FROM pg_locks WHERE NOT granted"

    def killed_half_way(*command):
        with psycopg.connect(site.home.database_url) as holder:
            holder.execute("LOCK TABLE margins_stressloss")
            process = site.spawn("covertwo", *command)
            ((backend,),) = until(lambda: ask(waiting))
            process.kill()
        until(lambda: not ask(f"SELECT 1 FROM pg_stat_activity WHERE pid = {backend}"))

    killed_half_way("backup", file)
    assert not file.exists()
    assert covertwo(site.environment, "backup", file).returncode == 0
    house.load("member,name\nLATER,l")
    before = everything()
    killed_half_way("restore", file, "--replace")
    assert everything() == before
