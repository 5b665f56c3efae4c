"""Jobs: plain functions, run by the local runner or by Celery. The task names are public; the rest is private."""

VERSION = "0.1.0"  # as in pyproject.toml; looking it up would slow every command
