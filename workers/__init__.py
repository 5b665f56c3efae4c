"""Jobs: plain functions, run by the local runner or by Celery. The task names are public; the rest is private."""

from importlib.metadata import version

VERSION = version("aerotour")
