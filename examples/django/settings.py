"""Settings for development. With django-environ, the database part is `{"default": env.db()}`."""

import os
from pathlib import Path
from urllib.parse import parse_qsl, unquote, urlsplit


def database_url() -> str:
    """The environment comes first, so that `pgbranch run` outranks .env."""
    if "DATABASE_URL" in os.environ:
        return os.environ["DATABASE_URL"]
    for line in Path(__file__).with_name(".env").read_text().splitlines():
        key, _, value = line.partition("=")
        if key == "DATABASE_URL":
            return value.strip("'\"")
    raise RuntimeError("DATABASE_URL is not in .env. Run: pgbranch switch main")


url = urlsplit(database_url())

DATABASES = {
    "default": {
        "ENGINE": "django.db.backends.postgresql",
        "HOST": unquote(url.hostname),
        "PORT": url.port,
        "NAME": unquote(url.path[1:]),
        "USER": unquote(url.username),
        "PASSWORD": unquote(url.password or ""),
        "OPTIONS": dict(parse_qsl(url.query)),
    }
}

DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
INSTALLED_APPS = ["notes"]
SECRET_KEY = "for development only"
USE_TZ = True
