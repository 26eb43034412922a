import json
from urllib.request import urlopen

import pytest

from tests import house
from tests.house import EXAMPLES
from tests.processes.running import covertwo, embedded_environment, processes_in, started, until

pytestmark = pytest.mark.embedded


def test_serve_starts_everything_commands_join_it_and_ctrl_c_stops_it_keeping_the_data(home, tmp_path):
    deep = home / ("a long name, with spaces" * 3)  # Too long for a socket.
    home.chmod(0o755)
    environment, case = embedded_environment(deep), house.case("fund-cds-groups")
    with started("serve", environment, tmp_path) as running:
        assert "covertwo adduser" in running.output
        assert b"Log in" in urlopen(running.url).read()
        assert "already running" in covertwo(environment, "serve", "--port", "0").stderr
        assert covertwo(environment, "load", EXAMPLES / "fund-cds-groups").returncode == 0
        assert urlopen(f"{running.url}health/").status == 200
    assert running.process.returncode == 0
    until(lambda: not processes_in(home))

    ran = covertwo(environment, "run", "month-end", *case["arguments"], "--json")
    assert json.loads(ran.stdout)["contributions"] == case["expected"]["contributions"]
    until(lambda: not processes_in(home))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["calc", "fund", EXAMPLES / "fund-by-hand", "--date", "2023-06-29"], "That month's is 2023-06-30"),
        (["calc", "fund", EXAMPLES / "fund-by-hand", "--date", "June"], "expected a date"),
        (["read", "no-such-file.csv"], "Cannot read no-such-file.csv"),
    ],
)
def test_bad_input_exits_with_a_message_and_no_traceback_and_writes_nothing(home, arguments, words):
    done = covertwo(embedded_environment(home), *arguments)
    assert (done.returncode > 0, done.stdout) == (True, "")
    assert words in done.stderr
    assert "Traceback" not in done.stderr
    assert not any(home.iterdir())
