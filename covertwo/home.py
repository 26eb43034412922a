"""COVERTWO_HOME: where the embedded servers' data, the generated secret and the logs are kept."""

import hashlib
import os
import re
import secrets
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

from clearing.errors import Refused

# A socket's whole path must fit in about 104 bytes, and PostgreSQL splits its setting at commas.
_FITS_A_SOCKET = re.compile(r"[A-Za-z0-9_./-]{1,70}")


def is_root() -> bool:
    return os.geteuid() == 0


@dataclass(frozen=True)
class Home:
    path: Path

    @classmethod
    def from_environment(cls) -> "Home":
        if chosen := os.environ.get("COVERTWO_HOME"):
            return cls(Path(chosen).expanduser().resolve())
        if is_root():
            # PostgreSQL will not run as root, and no other user can enter root's own folder.
            return cls(Path("/var/lib/covertwo"))
        return cls(Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share").resolve() / "covertwo")

    @property
    def demo_marker(self) -> Path:
        return self.path / "DEMO"

    @property
    def is_demo(self) -> bool:
        return self.demo_marker.exists()

    @property
    def sockets(self) -> Path:
        if _FITS_A_SOCKET.fullmatch(str(self.path)):
            return self.path / "sockets"
        return Path("/tmp") / f"covertwo-{os.geteuid()}-{hashlib.sha256(bytes(self.path)).hexdigest()[:16]}"

    @property
    def database_url(self) -> str:
        return f"postgres://covertwo@{quote(str(self.sockets / 'postgres'), safe='')}/covertwo"

    @property
    def redis_socket(self) -> Path:
        return self.sockets / "redis.sock"

    def log(self, name: str) -> Path:
        return self.folder("logs") / f"{name}.log"

    def folder(self, name: str) -> Path:
        self.create()
        (self.path / name).mkdir(mode=0o700, exist_ok=True)
        return self.path / name

    def create(self) -> None:
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            if not any(self.path.iterdir()):
                # As root, PostgreSQL's user must pass through to its own folders. A folder in other use is left alone.
                self.path.chmod(0o711 if is_root() else 0o700)
        except OSError as error:
            raise Refused(f"Cannot use {self.path}: {error.strerror}. Set COVERTWO_HOME to another folder.") from None

    def secret_key(self) -> str:
        path = self.folder("secrets") / "secret-key"
        if not path.exists():
            draft = path.with_suffix(f".{secrets.token_hex(8)}")
            draft.write_text(secrets.token_urlsafe(50))
            try:
                path.hardlink_to(draft)  # Whole or absent, and the first of two writers wins.
            except FileExistsError:
                pass
            finally:
                draft.unlink()
        return path.read_text()
