from typing import Any

from clearing.errors import Refused
from covertwo.settings.environment import HOME, env, positive, switch

AUTH_USER_MODEL = "clearing.User"
AUTH_PASSWORD_VALIDATORS: list[dict[str, Any]] = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 12}},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "django.contrib.auth.password_validation.NumericPasswordValidator"},
]
LOGIN_URL = "admin:login"
REQUIRE_SECOND_FACTOR = switch("COVERTWO_REQUIRE_SECOND_FACTOR")

# Browsers share cookies between ports, and the demo may run beside the real thing.
SESSION_COOKIE_NAME = "covertwo_demo" if HOME.is_demo else "covertwo"
SESSION_COOKIE_AGE = round(positive("COVERTWO_IDLE_MINUTES", 30) * 60)
SESSION_EXPIRE_AT_BROWSER_CLOSE = True  # So the age above is kept by the session's row, which each request renews.

OIDC_ISSUER = env.str("COVERTWO_OIDC_ISSUER", "")
OIDC_CLIENT_ID = env.str("COVERTWO_OIDC_CLIENT_ID", "")
OIDC_CLIENT_SECRET = env.str("COVERTWO_OIDC_CLIENT_SECRET", "")
if OIDC_ISSUER and not (OIDC_CLIENT_ID and OIDC_CLIENT_SECRET):
    raise Refused("COVERTWO_OIDC_ISSUER needs COVERTWO_OIDC_CLIENT_ID and COVERTWO_OIDC_CLIENT_SECRET too.")
