import os
import shutil
import tempfile
from pathlib import Path

import pytest
from django.db import connections
from playwright.sync_api import expect, sync_playwright

from clearing.operations.users import save_user
from tests import house
from tests.house import PASSWORD
from tests.processes.running import own_servers_environment, started

expect.set_options(timeout=60_000)


@pytest.fixture
def home():
    """Not under pytest's own folder, which PostgreSQL's user cannot enter when the tests run as root."""
    path = Path(tempfile.mkdtemp(prefix="covertwo-home-"))
    yield path
    shutil.rmtree(path, ignore_errors=True)


@pytest.fixture
def site(staff, settings, home, tmp_path):
    settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.PBKDF2PasswordHasher"]
    for actor in (staff.operator, staff.approver, staff.administrator):
        save_user(house.SHELL, actor.user.pk, {}, PASSWORD, "As the real site hashes it")
    environment = own_servers_environment(home) | {"COVERTWO_TICK_SECONDS": "3600"}
    with started("serve", environment, tmp_path) as running:
        yield running.url


@pytest.fixture
def chromium(monkeypatch):
    program = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        pytest.skip("Chromium is not on PATH, and CHROMIUM does not name it")
    monkeypatch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")  # Playwright runs an event loop in this thread.
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program)
        yield browser
        browser.close()
        connections.close_all()  # Django gave that loop a connection of its own.


@pytest.fixture
def sign_in(chromium):
    """Opens a page in Chromium as one person. Any console error, or request to another host, fails the test."""
    troubles = []

    def open_page(url, username, password):
        page = chromium.new_context(viewport={"width": 1280, "height": 900}).new_page()
        page.on("console", lambda message: message.type == "error" and troubles.append(message.text))
        page.on("pageerror", lambda error: troubles.append(f"{page.url}: {error.stack}"))
        page.on("request", lambda each: each.url.startswith((url, "data:")) or troubles.append(each.url))
        page.goto(url)
        page.get_by_label("Username").fill(username)
        page.get_by_label("Password").fill(password)
        page.get_by_role("button", name="Log in").click()
        page.wait_for_url(f"{url}admin/")
        return page

    yield open_page
    chromium.close()  # So that every event has arrived.
    assert troubles == []
