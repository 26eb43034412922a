"""The product's settings, on a throwaway home."""

import atexit
import os
import shutil
import tempfile

os.environ["COVERTWO_HOME"] = tempfile.mkdtemp(prefix="covertwo-test-")
os.environ.pop("EMAIL_URL", None)
atexit.register(shutil.rmtree, os.environ["COVERTWO_HOME"], ignore_errors=True)

from covertwo.settings import *  # noqa: E402, F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher", "django.contrib.auth.hashers.PBKDF2PasswordHasher"]
ALLOWED_HOSTS = ["testserver"]
