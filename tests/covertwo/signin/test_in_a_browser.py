"""The sign-in pages and the content policy, in Chromium against the real server."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from clearing.operations.users import save_user
from covertwo.signin import identities
from tests.covertwo.signin.person import app_code
from tests.covertwo.signin.provider import running_provider
from tests.house import PASSWORD, SHELL
from tests.processes.conftest import chromium, home
from tests.processes.running import own_servers_environment, started

__all__ = ["chromium", "home"]
pytestmark = [pytest.mark.slow, pytest.mark.django_db(transaction=True)]


@pytest.fixture
def provider():
    with running_provider() as provider:
        yield provider


@pytest.fixture
def site(staff, provider, settings, home, tmp_path):
    settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.PBKDF2PasswordHasher"]
    settings.OIDC_ISSUER = provider.issuer
    user = save_user(SHELL, staff.operator.user.pk, {}, PASSWORD, "As the real site hashes it")
    identities.link(SHELL, user, "u-1", "A test")
    chosen = provider.settings | {"REQUIRE_SECOND_FACTOR": "true", "TICK_SECONDS": "3600"}
    environment = own_servers_environment(home) | {f"COVERTWO_{name}": value for name, value in chosen.items()}
    with started("serve", environment, tmp_path) as running:
        yield running.url


@pytest.fixture
def page(chromium):
    return chromium.new_page(viewport={"width": 1280, "height": 900})


def test_the_pages_work_under_the_policy_and_axe_finds_nothing_serious(site, provider, page, tmp_path):
    errors = []
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    page.on("pageerror", lambda error: errors.append(error.stack))

    def look(name, words):
        expect(page.locator("main")).to_contain_text(words)
        for scheme in ("dark", "light"):
            page.emulate_media(color_scheme=scheme)
            page.evaluate("dark => document.documentElement.classList.toggle('dark', dark)", scheme == "dark")
            page.screenshot(path=tmp_path / f"{name}-{scheme}.png", animations="disabled")
            ours = "html" if page.locator(".entrance").count() else "main"  # The frame of the rest is Unfold's.
            found = Axe().run(page, ours).response["violations"]
            assert [each for each in found if each["impact"] in ("serious", "critical")] == [], (name, scheme)

    def submit(button, **fields):
        for name, value in fields.items():
            page.locator(f"[name={name}]").fill(value)
        page.get_by_role("button", name=button).click()

    page.goto(site)
    submit("Log in", username="operator", password="a guess")
    look("password", "password is wrong")
    submit("Log in", password=PASSWORD)
    look("first-app", "Scan this")
    assert page.locator(".qr").evaluate("picture => picture.naturalWidth")
    key = page.locator("#key").inner_text()
    submit("Set up", code=app_code(key))
    look("recovery-codes", "Keep these")
    page.get_by_role("link", name="I have kept them").click()
    page.wait_for_url(f"{site}admin/")

    page.context.clear_cookies()
    page.goto(f"{site}admin/second-factor/")
    page.get_by_role("link", name="Use single sign-on").click()
    look("code", "Give your code")
    submit("Continue", code=app_code(key, 1))
    look("own-app", "Recovery codes left")
    page.get_by_role("link", name="Move to another app").click()
    look("new-app", "Code from the old app")

    chart = "{type: 'bar', data: {labels: ['a'], datasets: [{data: [1]}]}}"
    canvas = "document.querySelector('main').appendChild(document.createElement('canvas'))"
    assert page.evaluate(f"new Chart({canvas}, {chart}).getDatasetMeta(0).data.length") == 1
    page.goto(f"{site}api/v1/docs/")
    expect(page.get_by_text("/api/v1/accounts/").first).to_be_visible()
    assert errors == []

    refused = """address => new Promise(done => {
        document.addEventListener("securitypolicyviolation", event => done(event.effectiveDirective));
        Object.assign(new Image(), {onerror: () => setTimeout(done, 5000, "asked for"), src: address});
    })"""
    assert page.evaluate(refused, f"{provider.issuer}/jwks_uri") == "img-src"
