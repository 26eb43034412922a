"""The product's settings, on a throwaway home."""

import atexit
import os
import shutil
import tempfile

for name in [name for name in os.environ if name.startswith("COVERTWO_") or name == "EMAIL_URL"]:
    del os.environ[name]
os.environ["COVERTWO_HOME"] = tempfile.mkdtemp(prefix="covertwo-test-")
atexit.register(shutil.rmtree, os.environ["COVERTWO_HOME"], ignore_errors=True)

from covertwo.settings import *  # noqa: E402, F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher", "django.contrib.auth.hashers.PBKDF2PasswordHasher"]
ALLOWED_HOSTS = ["testserver"]
