"""However a service's URL is written, no part of its password is ever shown."""

import string
import traceback
from urllib.parse import quote

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import aerotour
from aerotour.api.running import connect
from testbed.running import EXAMPLES, cli
from testbed.servers import free_port
from tourdb.backends.locations import as_url
from tourdb.database import Database
from workers.runtime.broker.urls import settings_for

FIRST, SECOND = "f1rst", "sec0nd"
FORMS = [
    "{scheme}://me:{password}@{place}",
    "{scheme}://:{password}@{place}",
    "{scheme}://me:{password}@{place}/more?colour=red",
    "{scheme}://me%3A{password}@{place}",
    "{scheme}://me:{password}%40{place}",
    "{scheme}://me:{password}{place}",
    "{scheme}://me:{password}",
    "{scheme}//me:{password}@{place}",
    "{scheme}:/me:{password}@{place}",
    "'{scheme}://me:{password}@{place}'",
    "jdbc:{scheme}://{place}?user=me&password={password}",
    "other://{place}?password={password}",
    "{scheme}://{place}?password={password}",
    "{scheme}://{place}?PWD={password}",
    "{scheme}://{place};password={password}",
    "{scheme}://{place}&password={password}",
    "{scheme}://127.0.0.1?password={password}",
    "{scheme}://{place};{scheme}://:{password}@{place}",
    "sqlite:///{scheme}://me:{password}@{place}",
]
MARKS = [*string.punctuation, " ", "\n", "é", "\u2100", "%40", "&key=", "://"]


def shown(read, url):
    """The error with its causes, or else the name that messages would give the service. Nothing is connected to."""
    try:
        return read(url)
    except aerotour.InputError as error:
        return "".join(traceback.format_exception(error))


def brokers_place(url):
    return settings_for(url)["broker_url"].rpartition("@")[2]


def databases_name(url):
    return Database(as_url(url)).name


@pytest.mark.parametrize("form", FORMS)
def test_a_url_is_refused_or_named_without_its_password(form):
    for mark in MARKS:
        for scheme, read in (("redis", brokers_place), ("postgresql", databases_name)):
            url = form.format(scheme=scheme, password=FIRST + mark + SECOND, place="127.0.0.1:1/0")
            if mark == "@" and "{password}@" not in form and "={password}" not in form:
                continue  # what follows the only @ is a host, by any reading
            text = shown(read, url)
            assert FIRST not in text and SECOND not in text, url


@settings(max_examples=25)
@given(st.text(st.sampled_from(sorted(set(string.punctuation + "é") - set("@/?#%"))), min_size=1, max_size=4))
@example(";")
@example("[")
def test_a_broker_that_is_down_is_named_with_stars(marks):
    place = f"127.0.0.1:{free_port()}/0"
    with pytest.raises(aerotour.UnavailableError) as raised:
        connect(f"redis://:{FIRST}{marks}{SECOND}@{place}")
    text = "".join(traceback.format_exception(raised.value))
    assert f"redis://:***@{place}" in text and FIRST not in text and SECOND not in text


def test_a_password_of_odd_characters_is_the_one_that_redis_gets(redis):
    password = "a;b[c]:d&e=f+'é"
    redis.client.config_set("requirepass", password)
    for written in (f":{password}@", f"default:{quote(password, safe='')}@"):
        assert connect(f"redis://{written}127.0.0.1:{redis.port}/0")
    with pytest.raises(aerotour.UnavailableError, match="password"):
        connect(f"redis://:{password}x@127.0.0.1:{redis.port}/0")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        (["submit", EXAMPLES / "demo.toml", "--broker", "redis://:{secret}/0"], 1),
        (["status", "--db=postgresql://me:{secret}/x"], 1),
        (["status", "postgresql://me:{secret}/x"], 2),
        (["worker", "redis://:{secret}/0"], 2),
    ],
)
def test_a_command_says_what_is_wrong_in_one_line(arguments, code):
    secret = f"{FIRST};{SECOND}@127.0.0.1:{free_port()}"
    (line,) = cli(*(str(one).format(secret=secret) for one in arguments), code=code).stderr.splitlines()
    assert FIRST not in line and SECOND not in line and (code == 2 or ":***@" in line)
