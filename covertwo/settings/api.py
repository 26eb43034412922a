import re

from clearing.errors import Invalid
from covertwo.settings.environment import env

API_REQUESTS_A_MINUTE = env.int("COVERTWO_API_RATE", 600)
CLEARING_HOUSE_BIC = env.str("COVERTWO_BIC", "").upper()
if CLEARING_HOUSE_BIC and not re.fullmatch("[A-Z0-9]{4}[A-Z]{2}[A-Z0-9]{2}([A-Z0-9]{3})?", CLEARING_HOUSE_BIC):
    raise Invalid("COVERTWO_BIC must be a BIC of 8 or 11 characters.")

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["clearing.api.access.BearerToken"],
    "DEFAULT_PERMISSION_CLASSES": ["clearing.api.access.MayRead"],
    "DEFAULT_THROTTLE_CLASSES": ["clearing.api.access.RateLimit"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_PARSER_CLASSES": ["clearing.api.parsers.ExactJSONParser"],
    "DEFAULT_FILTER_BACKENDS": ["django_filters.rest_framework.DjangoFilterBackend"],
    "DEFAULT_SCHEMA_CLASS": "clearing.api.schema.Schema",
    "EXCEPTION_HANDLER": "clearing.api.errors.handle",
    "URL_FORMAT_OVERRIDE": None,
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Cover Two",
    "DESCRIPTION": "Amounts are decimal strings. Send a token as `Authorization: Bearer ...`.",
    "VERSION": "1",
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "SERVE_INCLUDE_SCHEMA": False,
    "COMPONENT_SPLIT_REQUEST": True,
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    "POSTPROCESSING_HOOKS": [],
}
