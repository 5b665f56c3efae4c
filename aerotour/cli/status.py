"""The command that follows searches and the service."""

from typing import Annotated

from typer import Argument, Option

import aerotour
from aerotour.cli.health import print_health, print_status
from aerotour.cli.options import Db, OutputFormat
from aerotour.cli.output import Format


def status(
    search_id: Annotated[int | None, Argument(metavar="[ID]", help="A search's id. Default: all.")] = None,
    service: Annotated[bool, Option("--service", help="Only the workers, queues and stand-alone analyses.")] = False,
    form: OutputFormat = Format.TABLE,
    db: Db = None,
) -> None:
    """Show searches, with their progress, health and failures, and the workers and queues."""
    if service:
        print_health(aerotour.health(db=db), form)
    else:
        print_status(search_id, form, db)


COMMANDS = (status,)
