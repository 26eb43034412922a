"""Gunicorn's settings."""

workers = 2
threads = 4
preload_app = True
timeout = 300
graceful_timeout = 10
control_socket_disable = True
