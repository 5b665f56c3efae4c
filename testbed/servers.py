"""Private Redis, PostgreSQL and nginx servers on free loopback ports."""

import os
import shutil
import socket
import subprocess
import tempfile
import time
import uuid
from pathlib import Path

import psycopg
import pytest
import redis

PASSWORD = "s3cret-pass"
_MEMORY_FOLDER = Path("/dev/shm")
_ROOM_BYTES = 4e9  # for the tests' databases, at 8 MB each, and the server's log of writes


def require(program, *folders):
    """A program's path. Without it a test is skipped, except in CI."""
    found = shutil.which(program, path=os.pathsep.join([*map(str, folders), os.environ["PATH"]]))
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {program}, which is not installed")
    return found


def postgres_program(name):
    return require(name, *sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True))


def free_port():
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        return listener.getsockname()[1]


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def until(condition, timeout_s=90, pause_s=0.05):
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(pause_s)
    return result


class Redis:
    def __init__(self, *options):
        self.program, self.port, self.options = require("redis-server"), free_port(), options
        self.url = f"redis://:{PASSWORD}@127.0.0.1:{self.port}/0"
        self.client = redis.Redis.from_url(self.url)
        self.start()

    def start(self):
        options = ["--port", str(self.port), "--bind", "127.0.0.1", "--save", "", "--requirepass", PASSWORD]
        options += map(str, self.options)
        self.process = subprocess.Popen([self.program, *options], stdout=subprocess.DEVNULL, cwd=tempfile.gettempdir())
        until(lambda: listens(self.port))

    def stop(self):
        self.process.kill()
        self.process.wait()


class Postgres:
    def __init__(self, fsync="off"):
        """Only a power cut needs `fsync`, and with it a slow disk takes a minute to recover from each stop."""
        postgres_program("initdb")
        self.fsync = fsync
        # A disk can take a minute to delete the tests' databases, which have 300 files each.
        in_memory = fsync == "off" and _MEMORY_FOLDER.is_dir() and shutil.disk_usage(_MEMORY_FOLDER).free > _ROOM_BYTES
        self.folder = Path(tempfile.mkdtemp(prefix="aerotour-pg-", dir=_MEMORY_FOLDER if in_memory else None))
        self.port = free_port()
        self.user = "postgres" if os.geteuid() == 0 else None  # the server refuses to run as root
        (self.folder / "password").write_text(PASSWORD)
        if self.user:
            shutil.chown(self.folder, self.user)
        self._run("initdb", "-U", "aerotour", "--pwfile=password", "-A", "scram-sha-256", "-E", "UTF8", "--no-sync")
        self.start()

    def _run(self, program, *arguments):
        command = [postgres_program(program), "-D", "data", *arguments]
        subprocess.run(command, cwd=self.folder, user=self.user, check=True, stdout=subprocess.DEVNULL)

    def start(self):
        options = f"-p {self.port} -h 127.0.0.1 -k {self.folder} -c fsync={self.fsync}"
        self._run("pg_ctl", "-w", "-l", "log", "-o", options, "start")

    def stop(self):
        """As a crash would."""
        self._run("pg_ctl", "-w", "-m", "immediate", "stop")

    def remove(self):
        self.stop()
        shutil.rmtree(self.folder)

    def url(self, database="postgres"):
        return f"postgresql://aerotour:{PASSWORD}@127.0.0.1:{self.port}/{database}"

    def new_database(self, options=""):
        name = f"test_{uuid.uuid4().hex}"
        with psycopg.connect(self.url(), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name} {options}")
        return self.url(name)


class PgBouncer:
    """In transaction mode, it hands each transaction to the next of its server connections."""

    def __init__(self, postgres, mode="transaction"):
        self.port, folder = free_port(), postgres.folder
        (folder / "users.txt").write_text(f'"aerotour" "{PASSWORD}"\n')
        (folder / "pgbouncer.ini").write_text(
            f"[databases]\n* = host=127.0.0.1 port={postgres.port}\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {self.port}\nunix_socket_dir =\n"
            f"auth_type = scram-sha-256\nauth_file = users.txt\npool_mode = {mode}\nserver_round_robin = 1\n"
        )
        command = [require("pgbouncer", "/usr/sbin"), "--quiet", "pgbouncer.ini"]
        self.process = subprocess.Popen(command, cwd=folder, user=postgres.user)
        until(lambda: listens(self.port))

    def stop(self):
        self.process.kill()
        self.process.wait()


class Nginx:
    """Runs a `server` block as the manual gives it. Only its two ports and the folder of its certificate change."""

    def __init__(self, block, upstream_port, folder):
        self.port = free_port()
        self.url = f"https://127.0.0.1:{self.port}"
        self.certificate = Path(folder, "aerotour.pem")
        key = "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-keyout", "aerotour.key"
        name = "-subj", "/CN=aerotour", "-addext", "subjectAltName=IP:127.0.0.1"
        request = [require("openssl"), "req", "-x509", *key, *name, "-out", self.certificate]
        subprocess.run(request, cwd=folder, check=True, capture_output=True)
        for theirs, ours in (
            ("listen 8443", f"listen 127.0.0.1:{self.port}"),
            ("127.0.0.1:8000", f"127.0.0.1:{upstream_port}"),
            ("/etc/ssl", str(folder)),
        ):
            assert theirs in block
            block = block.replace(theirs, ours)
        scratch = "".join(f"{use}_temp_path {use};" for use in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
        Path(folder, "nginx.conf").write_text(
            f"daemon off; master_process off; pid nginx.pid; events {{}}\n"
            f"http {{ access_log access.log; {scratch} {block} }}"
        )
        self.process = subprocess.Popen(
            [require("nginx", "/usr/sbin"), "-p", folder, "-c", "nginx.conf", "-e", "stderr"]
        )
        until(lambda: self.process.poll() is not None or listens(self.port))
        assert self.process.poll() is None, "nginx refused its settings"

    def stop(self):
        self.process.kill()
        self.process.wait()
