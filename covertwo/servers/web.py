"""Gunicorn's settings."""

import os
import shutil
import tempfile
from typing import Any

from covertwo.monitoring.logs import LOGGING

workers = 2
threads = 4
preload_app = True
timeout = 300
graceful_timeout = 10
control_socket_disable = True
logconfig_dict = LOGGING | {"loggers": {"gunicorn.error": {"level": "INFO"}, "gunicorn.access": {"level": "ERROR"}}}

# The workers count requests in this folder. Prometheus's library must find it set when it is imported.
if "PROMETHEUS_MULTIPROC_DIR" not in os.environ:
    os.environ["PROMETHEUS_MULTIPROC_DIR"] = tempfile.mkdtemp(prefix="covertwo-metrics-")

    def on_exit(server: Any) -> None:
        shutil.rmtree(os.environ["PROMETHEUS_MULTIPROC_DIR"], ignore_errors=True)
