"""Django's SMTP backend, with keep-alive."""

from django.core.mail.backends import smtp

from clearing.keep_alive import SOCKET_OPTIONS


class EmailBackend(smtp.EmailBackend):
    def open(self) -> bool | None:
        opened = super().open()
        if opened and self.connection and self.connection.sock:
            for option in SOCKET_OPTIONS:
                self.connection.sock.setsockopt(*option)
        return opened
