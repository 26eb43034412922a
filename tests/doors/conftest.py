from html import unescape

import pytest
from django.test import Client
from django.utils.html import strip_tags
from rest_framework.test import APIClient

from clearing.operations.users import issue_token
from tests.house import SHELL


@pytest.fixture
def api():
    def as_actor(actor):
        client = APIClient()
        client.default_format = "json"
        client.credentials(HTTP_AUTHORIZATION=f"Bearer {issue_token(SHELL, actor.user, 1)[1]}")
        return client

    return as_actor


@pytest.fixture
def pages():
    def as_actor(actor):
        client = Client()
        client.force_login(actor.user)
        return client

    return as_actor


def words(response):
    return " ".join(unescape(strip_tags(response.content.decode().replace("</td>", " </td>"))).split())
