"""Each line of released.txt is a released module, and its public names. None may stop importing."""

import subprocess
import sys
from collections import Counter
from importlib import import_module
from pathlib import Path

import pytest

from clearing.moved import MOVED
from tests.house import ROOT

RELEASED = [line.split() for line in Path(__file__).with_name("released.txt").read_text().splitlines()]


@pytest.mark.filterwarnings("ignore:.* is now .*:DeprecationWarning")
def test_every_released_module_and_name_still_imports():
    lost = [f"{path}.{name}" for path, *names in RELEASED for name in names if not hasattr(import_module(path), name)]
    assert lost == []
    assert all(import_module(path) for path, *_ in RELEASED)


def test_each_old_path_warns_its_importer_and_names_the_new_one():
    for old, new in MOVED.items():
        path, _, name = old.partition(":")
        if path in MOVED:
            sys.modules.pop(path, None)
        with pytest.warns(DeprecationWarning, match=" is now ") as caught:
            module = import_module(path)
            assert not name or getattr(module, name) is not None
        assert (str(caught[-1].message), caught[-1].filename) == (f"{old} is now {new}.".replace(":", "."), __file__)


def test_a_program_gets_the_very_same_objects_by_any_form_of_import():
    program = """
from margins.rules import total_margin
from clearing.feeds.layout import *
from clearing.rules.calls import Balance, Position
from margins.methods.fixed_income.total_margin import Book
assert total_margin.Book is Book and Position is Balance and Feed and ACCOUNT
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    assert "<string>:2: DeprecationWarning: margins.rules.total_margin is now" in done.stderr


def test_no_folder_of_code_grows_past_two_dozen_files():
    files = (each for app in ("clearing", "margins", "defaultfund", "covertwo") for each in (ROOT / app).rglob("*.py"))
    assert {folder: count for folder, count in Counter(each.parent for each in files).items() if count > 24} == {}
