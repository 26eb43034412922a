"""Processes killed outright in the middle of a load, a run and a send."""

import json
import subprocess
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlsplit

import pytest
import requests

from clearing.models import Call, Load, Member, Message, Run
from covertwo.servers.postgres import Postgres
from margins.models import StressLoss
from tests import house
from tests.faults.installation import ask, kill
from tests.faults.outcomes import FILES, approve_a, june_is_drafted_once
from tests.processes.running import COVERTWO, covertwo, embedded_environment, processes_in, started, until

pytestmark = [pytest.mark.slow, pytest.mark.embedded]


def stored():
    return Member.objects.count(), StressLoss.objects.count(), Load.objects.count()


def test_a_command_killed_during_a_load_stores_nothing_and_the_load_can_be_made_again(site):
    with site.holding("margins_stressloss") as hold:  # Members and accounts are written by then.
        command = site.spawn("covertwo", "load", *FILES)
        hold.catch()
        command.kill()
    assert stored() == (0, 0, 0)
    assert covertwo(site.environment, "load", *FILES).returncode == 0
    assert stored() == (4, 8, len(FILES))


@pytest.mark.parametrize("spare_parent", [True, False], ids=["its workers", "all of it"])
def test_the_web_server_killed_during_a_load_comes_back_and_takes_it_again(site, staff, spare_parent):
    post, files = site.api(staff.integration), [("file", (path.name, path.read_bytes())) for path in FILES]
    with site.serving(), ThreadPoolExecutor() as pool:
        with site.holding("margins_stressloss") as hold:
            upload = pool.submit(post, "loads", files=files)
            hold.catch()
            site.kill("gunicorn", spare_parent)
        assert isinstance(upload.exception(), requests.ConnectionError)
        assert stored() == (0, 0, 0)
        assert [post("loads", files=files).status_code for _ in range(2)] == [201, 200]
    assert stored() == (4, 8, len(FILES))


@pytest.mark.parametrize("spare_parent", [True, False], ids=["its pool", "all of it"])
def test_a_worker_killed_during_a_run_leaves_none_of_it_and_the_next_ticks_finish_it(site, june, spare_parent):
    with site.holding("clearing_call") as hold, site.serving():  # The run's row is written by then.
        backend = hold.catch()
        site.kill("\0worker\0", spare_parent)
        assert not Run.objects.filter(job="month-end").exists()
        hold.release()
        until(lambda: not ask(f"SELECT 1 FROM pg_stat_activity WHERE pid = {backend}"))
        june_is_drafted_once(site)


def test_a_worker_killed_during_a_send_sends_again_with_the_same_id(site, staff, drafts, mail_server):
    approve_a(site, staff, drafts, "2023-07-06 08:00")
    inbox = mail_server.handler
    inbox.answering.clear()
    mail_server.start()
    with site.serving():
        until(lambda: inbox)  # The member has it, and the worker has not heard so.
        site.kill("\0worker\0")
        inbox.answering.set()
        until(lambda: Message.objects.filter(state="sent").count() == 2)
        site.let_ticks_pass()
    pre_advice, call = (f"<{each.message_id}@localhost>" for each in Message.objects.order_by("pk"))
    assert [each["Message-ID"] for each in inbox] == [pre_advice, pre_advice, call]
    assert Call.objects.filter(state="issued").count() == 1


def test_the_launcher_killed_during_a_run_and_a_request_starts_again_at_once_on_the_same_port(site, staff, june):
    post = site.api(staff.operator)
    with site.holding("clearing_call") as hold, ThreadPoolExecutor() as pool:
        with site.serving() as first:
            hold.catch()
            pool.submit(post, "members", json={"code": "Z", "name": "z"})  # It waits for the run, and holds the port.
            until(lambda: ask("SELECT 1 FROM pg_locks WHERE classid = 22001 AND NOT granted"))
            old = {pid for word in ("gunicorn", "celery") for pid in site.processes(word)}
            first.process.kill()
        with site.serving(urlsplit(first.url).port):
            hold.release()
            june_is_drafted_once(site)
            until(lambda: old.isdisjoint(site.processes("")))


@pytest.mark.parametrize("with_everything_else", [False, True], ids=["alone", "as in a power cut"])
def test_a_killed_launcher_leaves_nothing_in_the_way_of_the_next(home, tmp_path, with_everything_else):
    environment = embedded_environment(home)
    with started("serve", environment, tmp_path) as first:
        assert covertwo(environment, "load", *FILES).returncode == 0
        first.process.kill()
        while with_everything_else and (pids := processes_in(home)):
            kill(pids)
    with started("serve", environment, tmp_path) as second:
        assert requests.get(f"{second.url}health/").status_code == 200
        assert covertwo(environment, "load", *FILES).stdout.count("nothing new") == len(FILES)
    until(lambda: not processes_in(home))


def test_a_start_waits_for_a_killed_servers_id_to_be_free_and_signals_nobody(site):
    postgres = Postgres(site.home)
    postgres.stop()
    other = subprocess.Popen(["sleep", "600"], cwd=site.home.path, user=postgres.data.stat().st_uid)
    (postgres.data / "postmaster.pid").write_text(f"{other.pid}\n{postgres.data}\n")
    command = site.spawn("covertwo", "load", *FILES)
    until(lambda: "already exists" in (postgres.folder / "server.log").read_text() or command.poll() is not None)
    assert other.poll() is None
    other.kill()
    other.wait()
    assert command.wait() == 0


def test_two_commands_started_at_once_on_a_new_home_share_its_servers_and_load_once(home):
    environment, case = embedded_environment(home), house.case("fund-cds-groups")
    command = [COVERTWO, "load", house.EXAMPLES / "fund-cds-groups"]
    both = [subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) for _ in range(2)]
    said = [each.communicate()[0] for each in both]
    assert [each.returncode for each in both] == [0, 0]
    assert sorted("added" in each for each in said) == [False, True]
    until(lambda: not processes_in(home))
    ran = covertwo(environment, "run", "month-end", *case["arguments"], "--json")
    assert json.loads(ran.stdout)["contributions"] == case["expected"]["contributions"]
