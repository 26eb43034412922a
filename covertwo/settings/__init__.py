"""Django's settings, from the environment. docs/running.md lists the variables."""

from urllib.parse import unquote

from clearing import keep_alive, paths
from covertwo.monitoring.logs import LOGGING as LOGGING
from covertwo.settings.api import *  # noqa: F403
from covertwo.settings.environment import CLEARING_HOUSE as CLEARING_HOUSE
from covertwo.settings.environment import HOME, env, positive, switch
from covertwo.settings.pages import UNFOLD as UNFOLD
from covertwo.settings.signin import *  # noqa: F403

SECRET_KEY = env.str("SECRET_KEY", "") or HOME.secret_key()
SECRET_KEY_FALLBACKS = env.list("SECRET_KEY_FALLBACKS", default=[])
DEBUG = False

# All that a command needs to work from files. Loading the rest would make it slower to answer.
CORE_APPS = [
    "django.contrib.auth",
    "django.contrib.contenttypes",
    # In the order of their feeds.
    "clearing",
    "margins",
    "defaultfund",
    "covertwo",
    "pgtrigger",
]
INSTALLED_APPS = [
    *CORE_APPS,
    "unfold",
    "django.contrib.admin",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django.contrib.postgres",
    "rest_framework",
    "django_filters",
    "drf_spectacular",
    "drf_spectacular_sidecar",
]
MIDDLEWARE = [
    "covertwo.monitoring.health.answer_health_checks",
    "covertwo.monitoring.requests.observe_requests",
    "covertwo.content_policy.add_policy",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "covertwo.signin.sessions.guard_sessions",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
]
ROOT_URLCONF = "covertwo.urls"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        # The site's own have no prefix, since some stand in for Django's and the admin's.
        "DIRS": [paths.TEMPLATES, paths.TEMPLATES / "covertwo"],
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

SILENCE_SECONDS = positive("COVERTWO_SILENCE_SECONDS", 20)
ABANDONED_SECONDS = positive("COVERTWO_ABANDONED_MINUTES", 15) * 60

DATABASES = {"default": env.db_url_config(env.str("DATABASE_URL", "") or HOME.database_url)}
DATABASES["default"]["HOST"] = unquote(DATABASES["default"]["HOST"])  # A socket's folder, as libpq writes it.
DATABASES["default"] |= {"ENGINE": "covertwo.database", "CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True}
DATABASES["default"]["OPTIONS"] = {"application_name": "covertwo", **DATABASES["default"].get("OPTIONS", {})}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

CELERY_BROKER_URL = (env.str("REDIS_URL", "") or f"unix://{HOME.redis_socket}").replace("unix://", "redis+socket://")
# Named for the database, so that installations which share one Redis never take each other's tasks.
CELERY_TASK_DEFAULT_QUEUE = f"covertwo.{DATABASES['default']['NAME']}"
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_BROKER_TRANSPORT_OPTIONS = {
    # An acknowledgement that times out keeps its prefetch slot for ever, and a worker with none left takes no more
    # tasks. So none is sent: a task that is lost is asked for again at the next tick.
    "ack_emulation": False,
    "socket_timeout": SILENCE_SECONDS / 2,
    "socket_connect_timeout": SILENCE_SECONDS / 2,
    "socket_keepalive": True,
    "socket_keepalive_options": keep_alive.TCP_OPTIONS,
    # A worker waits for tasks with no time-out on the socket. This is how often it looks for an overdue answer.
    "health_check_interval": SILENCE_SECONDS / 2,
}
CELERY_TIMEZONE = "UTC"
TICK_SECONDS = positive("COVERTWO_TICK_SECONDS", 30)
HEARTBEAT_SECONDS = min(TICK_SECONDS, 10)
CELERY_BEAT_SCHEDULE = {
    task: {"task": task, "schedule": seconds, "options": {"expires": max(seconds, 30)}}
    for task, seconds in {
        "clearing.tasks.tick": TICK_SECONDS,
        "defaultfund.tasks.admit_joiners": TICK_SECONDS,
        "covertwo.tasks.heartbeat": HEARTBEAT_SECONDS,
    }.items()
}

SEND_EMAIL = bool(env.str("EMAIL_URL", "")) and not HOME.is_demo
if SEND_EMAIL:
    vars().update(env.email_url("EMAIL_URL"))
    if vars()["EMAIL_BACKEND"] == "django.core.mail.backends.smtp.EmailBackend":
        EMAIL_BACKEND = "covertwo.mail.EmailBackend"
DEFAULT_FROM_EMAIL = env.str("EMAIL_FROM", "covertwo@localhost")
EMAIL_TIMEOUT = SILENCE_SECONDS

ALLOWED_HOSTS = env.list("ALLOWED_HOSTS", default=["127.0.0.1", "localhost"])
METRICS_TOKEN = env.str("COVERTWO_METRICS_TOKEN", "")
if switch("COVERTWO_HTTPS"):
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_HSTS_SECONDS = 31_536_000
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
DATA_UPLOAD_MAX_MEMORY_SIZE = 256 * 2**20
DATA_UPLOAD_MAX_NUMBER_FIELDS = 10_000

UNFOLD["ACCOUNT"] = {"navigation": "covertwo.signin.own_app.account_links"}

LANGUAGE_CODE = "en"
USE_I18N = False
TIME_ZONE = "Europe/Paris"
FORMAT_MODULE_PATH = "covertwo.formats"

STATIC_URL = "/static/"
# Served straight from the installed packages, so that there is no collectstatic step.
WHITENOISE_USE_FINDERS = True
