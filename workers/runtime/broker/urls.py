"""Reads the broker's URL, with its options, into Celery's settings. Loads no Celery."""

import os
import re
import ssl
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, quote, unquote_to_bytes, urlsplit

from tourdb.errors import InputError, check_credentials, redact_malformed

NO_BROKER = "none"  # workers then ask the database

_EXAMPLE = "redis://localhost:6379/0"
_CREDENTIALS = re.compile(r"(?<=://)([^/?#]*)@")
_HOST = re.compile(r"[\w.:%-]*")  # kombu would take what follows a semicolon for a second URL
_DEMANDS = {"required": ssl.CERT_REQUIRED, "require": ssl.CERT_REQUIRED, "optional": ssl.CERT_OPTIONAL}
_DEMANDS["none"] = ssl.CERT_NONE
_TRUTHS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_SECONDS = ("socket_timeout", "socket_connect_timeout", "connect_timeout", "health_check_interval")
_SWITCHES = ("socket_keepalive", "retry_on_timeout")
_FILES = ("ssl_ca_certs", "ssl_certfile", "ssl_keyfile", "ssl_ca_path")
_TLS = ("ssl_cert_reqs", "ssl_check_hostname", *_FILES, "ssl_password", "ssl_ciphers")
_OPTIONS = ("username", "password", "db", *_SECONDS, *_SWITCHES, *_TLS)


def broker_url(given: str | None = None) -> str:
    url = (given or os.environ.get("AEROTOUR_BROKER") or _EXAMPLE).strip()
    if url.lower() == NO_BROKER:
        return NO_BROKER
    settings_for(url)
    return url


def settings_for(url: str) -> dict[str, Any]:
    check_credentials(url.partition("?password=")[0].partition("&password=")[0], "broker")
    try:
        parts = urlsplit(_CREDENTIALS.sub(_encoded, url, count=1))
        number = parts.path.strip("/")
        valid = parts.scheme in ("redis", "rediss") and parts.port != 0 and (number == "" or number.isdecimal())
    except ValueError:
        valid = False
    if not (valid and _HOST.fullmatch(parts.hostname or "")):
        raise InputError(f"the broker should be a URL such as {_EXAMPLE}, not {redact_malformed(url)}")
    options = dict(parse_qsl(parts.query.replace("+", "%2B"), keep_blank_values=True))
    if options.keys() - set(_OPTIONS):  # not named, since it may be the end of a password
        raise InputError(f"the broker URL has an option that is not known; it may have {', '.join(_OPTIONS)}")
    if not (number := number or options.get("db", "0")).isdecimal():
        raise InputError("the broker URL's db should be a whole number")
    user = parts.username or quote(options.get("username", ""), safe="")
    password = parts.password or quote(options.get("password", ""), safe="")
    credentials = f"{user}:{password}@" if password else f"{user}@" * bool(user)
    transport: dict[str, Any] = {name: _choice(options, name, _TRUTHS) for name in _SWITCHES if name in options}
    for name in filter(options.__contains__, _SECONDS):
        transport["socket_connect_timeout" if name == "connect_timeout" else name] = _seconds(options, name)
    if parts.scheme == "redis" and any(name.startswith("ssl_") for name in options):
        raise InputError("the broker URL has ssl_ options, so it should start with rediss://")
    return {
        "broker_url": f"{parts.scheme}://{credentials}{parts.netloc.rpartition('@')[2]}/{int(number)}",
        "broker_transport_options": transport,
        "broker_use_ssl": parts.scheme == "rediss" and _tls(options),
    }


def _encoded(credentials: re.Match[str]) -> str:
    """Each library splits a URL at marks of its own, such as ; and [, and would quote the pieces in its errors."""
    return ":".join(quote(unquote_to_bytes(part), safe="") for part in credentials[1].split(":", 1)) + "@"


def _tls(options: dict[str, str]) -> dict[str, Any]:
    """The certificate and its host name are checked unless the URL says not to, whatever the libraries' defaults."""
    for name in _FILES:
        if name in options and not Path(options[name]).exists():
            raise InputError(f"the broker URL's {name} names {options[name]}, which does not exist")
    given = {name: value for name, value in options.items() if name.startswith("ssl_")}
    given = {"ssl_cert_reqs": "required", "ssl_check_hostname": "true"} | given
    demand = _choice(given, "ssl_cert_reqs", _DEMANDS)
    by_name = demand != ssl.CERT_NONE and _choice(given, "ssl_check_hostname", _TRUTHS)
    return given | {"ssl_cert_reqs": demand, "ssl_check_hostname": by_name}


def _choice(options: dict[str, str], name: str, choices: dict[str, Any]) -> Any:
    try:
        return choices[options[name].lower().removeprefix("cert_")]
    except KeyError:
        raise InputError(f"the broker URL's {name} should be one of {', '.join(choices)}") from None


def _seconds(options: dict[str, str], name: str) -> float:
    try:
        if 0 < float(options[name]) <= 3600:
            return float(options[name])
    except ValueError:
        pass
    raise InputError(f"the broker URL's {name} should be a number of seconds, up to 3600")
