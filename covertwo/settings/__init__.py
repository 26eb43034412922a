"""Django's settings, from the environment. docs/running.md lists the variables."""

from typing import Any
from urllib.parse import unquote

from covertwo.settings.api import *  # noqa: F403
from covertwo.settings.environment import CLEARING_HOUSE as CLEARING_HOUSE
from covertwo.settings.environment import HOME, env
from covertwo.settings.pages import UNFOLD as UNFOLD

SECRET_KEY = env.str("SECRET_KEY", "") or HOME.secret_key()
DEBUG = False

INSTALLED_APPS = [
    "django.contrib.auth",
    # Ours come before the admin's, so that their templates win; and in this order, which is that of their feeds.
    "clearing",
    "margins",
    "defaultfund",
    "covertwo",
    "unfold",
    "django.contrib.admin",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django.contrib.postgres",
    "pgtrigger",
    "rest_framework",
    "django_filters",
    "drf_spectacular",
    "drf_spectacular_sidecar",
]
MIDDLEWARE = [
    "covertwo.health.answer_health_checks",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
]
ROOT_URLCONF = "covertwo.urls"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
            "builtins": ["clearing.templatetags.figures"],
        },
    }
]

DATABASES = {"default": env.db_url_config(env.str("DATABASE_URL", "") or HOME.database_url)}
DATABASES["default"]["HOST"] = unquote(DATABASES["default"]["HOST"])  # A socket's folder, as libpq writes it.
DATABASES["default"] |= {"CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

CELERY_BROKER_URL = (env.str("REDIS_URL", "") or f"unix://{HOME.redis_socket}").replace("unix://", "redis+socket://")
# Named for the database, so that installations which share one Redis never take each other's tasks.
CELERY_TASK_DEFAULT_QUEUE = f"covertwo.{DATABASES['default']['NAME']}"
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_TIMEZONE = "UTC"
TICK_SECONDS = env.float("COVERTWO_TICK_SECONDS", 30)
CELERY_BEAT_SCHEDULE = {
    task: {"task": task, "schedule": TICK_SECONDS, "options": {"expires": max(TICK_SECONDS, 30)}}
    for task in ("clearing.tasks.tick", "defaultfund.tasks.admit_joiners")
}

SEND_EMAIL = bool(env.str("EMAIL_URL", "")) and not HOME.is_demo
if SEND_EMAIL:
    vars().update(env.email_url("EMAIL_URL"))
DEFAULT_FROM_EMAIL = env.str("EMAIL_FROM", "covertwo@localhost")
EMAIL_TIMEOUT = 20

AUTH_USER_MODEL = "clearing.User"
AUTH_PASSWORD_VALIDATORS: list[dict[str, Any]] = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 12}},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "django.contrib.auth.password_validation.NumericPasswordValidator"},
]
LOGIN_URL = "admin:login"
LOGIN_REDIRECT_URL = "admin:index"
ALLOWED_HOSTS = env.list("ALLOWED_HOSTS", default=["127.0.0.1", "localhost"])
# Browsers share cookies between ports, and the demo may run beside the real thing.
SESSION_COOKIE_NAME = "covertwo_demo" if HOME.is_demo else "covertwo"
if env.bool("COVERTWO_HTTPS", False):
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_HSTS_SECONDS = 31_536_000
DATA_UPLOAD_MAX_MEMORY_SIZE = 256 * 2**20
DATA_UPLOAD_MAX_NUMBER_FIELDS = 10_000

LANGUAGE_CODE = "en"
USE_I18N = False
TIME_ZONE = "Europe/Paris"
FORMAT_MODULE_PATH = "covertwo.formats"

STATIC_URL = "/static/"
# Served straight from the installed packages, so that there is no collectstatic step.
WHITENOISE_USE_FINDERS = True

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "{asctime} {levelname} {name} {message}", "style": "{"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
}
