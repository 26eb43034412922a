"""The examples of docs/api.md, typed into one shell against an empty installation."""

import json
import re
import subprocess

import pytest

from clearing.operations.sending import outbox, webhooks
from tests import house
from tests.processes.running import COVERTWO, embedded_environment, started
from tests.receiver import receiver

GUIDE = (house.ROOT / "docs" / "api.md").read_text()
BETWEEN = "\n-- next --\n"


def blocks(language):
    return "".join(re.findall(f"```{language}\n(.*?)```", GUIDE, re.DOTALL))


def abridged(found, like):
    if isinstance(like, dict):
        return {name: abridged(found.get(name, found), each) for name, each in like.items()}
    return [abridged(*pair) for pair in zip(found, like, strict=False)] if isinstance(like, list) else found


@pytest.mark.slow
@pytest.mark.embedded
def test_each_example_gives_the_answer_shown(home, tmp_path):
    examples = re.findall(r"^\$ (.*)\n((?!\$ ).*)?", blocks("console"), re.MULTILINE)
    environment = embedded_environment(home) | {"COVERTWO_TICK_SECONDS": "3600"}
    environment["PATH"] = f"{COVERTWO.parent}:{environment['PATH']}"
    with started("serve", environment, tmp_path) as running:
        script = "".join(f"{command}\nprintf '{BETWEEN}'\n" for command, _ in examples)
        script = script.replace("http://127.0.0.1:8000/", running.url)
        shell = subprocess.run(["bash", "-ec", script], env=environment, cwd=house.ROOT, capture_output=True, text=True)
    assert (shell.returncode, len(examples) > 15) == (0, True), shell.stderr
    for (command, shown), answer in zip(examples, shell.stdout.split(BETWEEN)[:-1], strict=True):
        if shown.startswith("{"):
            assert abridged(json.loads(answer), json.loads(shown)) == json.loads(shown), command
        elif shown:
            assert answer == shown, command


def test_the_signature_check_takes_a_real_event_and_no_other(staff, drafts):
    guide = {}
    exec(blocks("python"), guide)
    with receiver() as server:
        secret = webhooks.save_webhook(staff.administrator, None, {"url": server.url}).secret
        house.issue(staff, drafts["A"])
        outbox.deliver()
    _, headers, body = server.requests[0]
    assert guide["is_genuine"](secret, headers, body)
    assert not guide["is_genuine"](secret, headers, body.replace(b"385", b"386"))
