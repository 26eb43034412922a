"""Authenticator apps (RFC 6238) and their recovery codes."""

import re
import secrets
from contextlib import suppress

from cryptography.hazmat.primitives.hashes import SHA1
from cryptography.hazmat.primitives.twofactor import InvalidToken
from cryptography.hazmat.primitives.twofactor.totp import TOTP
from django.conf import settings

from clearing import clock
from clearing.errors import Refused
from clearing.models import Token, User
from clearing.models.grants import Grant
from clearing.operations import grants
from clearing.operations.acting import Actor, acting, need_reason
from clearing.operations.users import generate_password
from clearing.roles import Right
from covertwo.models import Authenticator
from covertwo.signin import lockout
from covertwo.signin.sealing import seal, unseal

STEP_SECONDS = 30
RECOVERY_CODES = 10


def new_secret() -> bytes:
    return secrets.token_bytes(20)


def app_address(user: User, secret: bytes) -> str:
    """What the QR code holds."""
    return _totp(secret).get_provisioning_uri(user.username, settings.CLEARING_HOUSE)


def set_up(actor: Actor, secret: bytes, code: str, replacing: int | None) -> tuple[Authenticator, list[str]]:
    """`replacing` is the authenticator that the person has shown to be theirs. Returns the recovery codes too."""
    with acting(actor, Right.BROWSE, "set up second factor"):
        user = User.objects.select_for_update(no_key=True).get(pk=actor.person.pk)
        if Authenticator.objects.filter(user=user).exclude(pk=replacing or 0).exists():
            raise Refused("An authenticator app is already set up. Log in again, with its code.")
        if (step := _step_of(secret, code)) is None:
            raise Refused("That is not the code that the new app shows. Check the clock of its device.")
        Authenticator.objects.filter(user=user).delete()
        codes, digests = _new_recovery_codes()
        made = Authenticator(user=user, sealed_secret=seal(secret), last_step=step, recovery_digests=digests)
        made.save()
        return made, codes


def check_code(user: User, code: str) -> Authenticator:
    """Use up a code from the app, or a recovery code. A wrong one counts towards lock-out."""
    authenticator = Authenticator.objects.filter(user=user).first()
    if authenticator is None:
        raise Refused("No authenticator app is set up.")
    if_wrong = "That code is wrong, or has been used."
    if unseal(authenticator.sealed_secret) is None:
        if_wrong = "The site's secret key has changed. Give a recovery code, or ask an administrator for a reset."
    lockout.attempt(user.username, lambda: _use(authenticator.pk, Actor.of(user, "page"), code), if_wrong)
    authenticator.refresh_from_db()
    return authenticator


def _use(pk: int, actor: Actor, code: str) -> bool:
    authenticator = Authenticator.objects.select_for_update().filter(pk=pk).first()
    if authenticator is None:
        return False
    secret = unseal(authenticator.sealed_secret)
    if _digest(code) in authenticator.recovery_digests:
        action = "use recovery code"
        authenticator.recovery_digests.remove(_digest(code))
    elif secret and (step := _step_of(secret, code)) and step > authenticator.last_step:
        action = "use code"
        authenticator.last_step, authenticator.sealed_secret = step, seal(secret)  # Under the newest key.
    else:
        return False
    with acting(actor, Right.BROWSE, action):
        authenticator.save()
    return True


def renew_recovery_codes(actor: Actor, code: str) -> list[str]:
    authenticator = check_code(actor.person, code)
    with acting(actor, Right.BROWSE, "renew recovery codes"):
        codes, authenticator.recovery_digests = _new_recovery_codes()
        authenticator.save(update_fields=["recovery_digests"])
        return codes


def turn_off(actor: Actor, code: str) -> None:
    if settings.REQUIRE_SECOND_FACTOR:
        raise Refused("A second factor is compulsory here.")
    authenticator = check_code(actor.person, code)
    with acting(actor, Right.BROWSE, "turn off second factor"):
        authenticator.delete()


def reset(actor: Actor, user: User, reason: str) -> None:
    """For someone who has lost both app and recovery codes."""
    with acting(actor, Right.ADMINISTER, "reset second factor", reason):
        need_reason(reason, "Resetting a second factor")
        if actor.user == user:
            raise Refused("Another administrator must reset yours.")
        if not Authenticator.objects.filter(user=user).delete()[0]:
            raise Refused(f"{user} has no second factor.")
        grants.record(actor, user, Grant.Kind.SECOND_FACTOR)


def reseal(actor: Actor, *old_keys: str) -> list[str]:
    """Bring secrets that were sealed under `old_keys` under today's. Returns the users whose secret no key opens."""
    lost = []
    with acting(actor, Right.ADMINISTER, "reseal"):
        for authenticator in Authenticator.objects.select_for_update().order_by("pk"):
            if unseal(authenticator.sealed_secret):
                continue
            if secret := unseal(authenticator.sealed_secret, *old_keys):
                authenticator.sealed_secret = seal(secret)
                authenticator.save()
            else:
                lost.append(authenticator.user.username)
    return lost


def _totp(secret: bytes) -> TOTP:
    return TOTP(secret, 6, SHA1(), STEP_SECONDS)  # The only terms that every app keeps to.


def _step_of(secret: bytes, code: str) -> int | None:
    """A step either side of the present one is taken too, for slow typing and drifting clocks."""
    present = int(clock.now().timestamp()) // STEP_SECONDS
    for step in (present + 1, present, present - 1):
        with suppress(InvalidToken):
            _totp(secret).verify(_bare(code).encode(), step * STEP_SECONDS)
            return step
    return None


def _new_recovery_codes() -> tuple[list[str], list[str]]:
    codes = [generate_password() for _ in range(RECOVERY_CODES)]  # 99 bits each, so a fast digest is safe.
    return codes, [_digest(code) for code in codes]


def _digest(code: str) -> str:
    return Token.digest_of(_bare(code))


def _bare(code: str) -> str:
    return re.sub(r"[\s-]", "", code).lower()
