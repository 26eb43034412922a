"""A person at the sign-in pages, with an authenticator app worked from RFC 6238 and not from the product's code."""

import hmac
import re
from base64 import b32decode

from django.test import Client

from clearing import clock
from tests.house import PASSWORD

LOGIN, CODE, FIRST_APP = "/admin/login/", "/admin/login/code/", "/admin/login/set-up/"
OWN_APP, NEW_APP = "/admin/second-factor/", "/admin/second-factor/set-up/"


def app_code(key, steps_ahead=0):
    step = int(clock.now().timestamp()) // 30 + steps_ahead
    digest = hmac.digest(b32decode(key.replace(" ", "")), step.to_bytes(8), "sha1")
    start = digest[-1] % 16
    return f"{int.from_bytes(digest[start : start + 4]) % 2**31 % 10**6:06}"


def shown(response, element):
    return re.search(rf'id="{element}">([^<]*)', response.text)[1]


class Person(Client):
    def __init__(self, name="operator"):
        super().__init__()
        self.name = name

    def give_password(self, password=PASSWORD, **more):
        return self.post(LOGIN, {"username": self.name, "password": password, **more}, follow=True)

    def give_code(self, code):
        self.give_password()
        return self.post(CODE, {"code": code}, follow=True)

    def set_up(self, page=NEW_APP, **proof):
        """Returns the app's key and the recovery codes."""
        key = shown(self.get(page), "key")
        return key, shown(self.post(page, {"code": app_code(key), "password": PASSWORD, **proof}), "codes").split()

    @property
    def is_in(self):
        return self.get("/admin/clearing/alert/").status_code == 200


def with_an_app(name="operator"):
    """Someone who is signed in, with the key and the recovery codes of their app."""
    person = Person(name)
    person.give_password()
    return person, *person.set_up()
