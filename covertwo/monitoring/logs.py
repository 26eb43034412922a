"""Logs as one JSON object a line, each naming the request or task that it came from."""

import json
import logging
from contextvars import ContextVar
from datetime import UTC, datetime

OUR_PACKAGES = ("covertwo", "defaultfund", "margins", "clearing")
# Besides logging's own: Django's request object, and Celery's copy of a task's arguments and traceback.
_NOT_FIELDS = {*vars(logging.makeLogRecord({})), "message", "asctime", "request", "data"}

context: ContextVar[dict[str, str] | None] = ContextVar("context", default=None)


class JsonLines(logging.Formatter):
    """Whatever is logged as `extra`, such as a run's id, becomes a field."""

    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            "message": record.getMessage(),
            **(context.get() or {}),
            **{name: value for name, value in vars(record).items() if name not in _NOT_FIELDS},
        }
        if record.exc_info:
            line["traceback"] = self.formatException(record.exc_info)
        return json.dumps(line, default=str)


def log_the_work() -> None:
    """For the site, workers and beat. A command logs only trouble, since a person is reading."""
    logging.captureWarnings(True)
    for name in OUR_PACKAGES:
        logging.getLogger(name).setLevel(logging.INFO)


LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"json": {"()": JsonLines}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "json"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {"django.request": {"level": "ERROR"}},  # Every request has a line of ours, with its status.
}
