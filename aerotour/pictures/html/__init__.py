"""The report: one HTML file that needs no network."""

from pathlib import Path

from aerotour.exports.destination import Output, checked_path, writing
from tourdb.database import Location, open_database
from tourdb.filters import Filters
from workers.lifecycle import describe


def report(search_id: int, output: Output = None, *, where: Filters = None, db: Location = None) -> Path:
    """Write a search's report, by default as search-ID.html, and return its full path.

    `where` keeps only the tours that pass, and the front is then theirs.
    """
    path = checked_path(f"search-{search_id}.html" if output is None else output, ("html", "htm"))
    database = open_database(db)
    search = describe(database, search_id)
    from aerotour.pictures.html.page import page  # which loads Numba

    with database.read() as connection:
        text = page(connection, search, where)
    with writing(path):
        path.write_bytes(text.encode())
    return path.resolve()
