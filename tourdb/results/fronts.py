"""What a search's own front is on, and how it is kept exact while many workers store at once."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import sqlalchemy as sa
from numpy.typing import NDArray

from tourdb.schema import FRONT_OBJECTIVES, MAXIMISED, front_members, tours

_FEW = 300  # rows, whose every pair is compared in less time than moocore takes to load
_member = front_members.c


def own_objectives(search_input: Mapping[str, Any]) -> dict[str, int]:
    """Columns of `tours`, each with 1 to minimise it or −1 to maximise it."""
    objective = search_input.get("objective")
    if objective is None:
        return dict.fromkeys(FRONT_OBJECTIVES, 1)
    return {objective: -1 if objective in MAXIMISED else 1, "tof_days": 1}


def unbeaten(scores: NDArray[np.float64]) -> NDArray[np.bool_]:
    """The rows that no other beats, where less is better. Equal rows do not beat each other."""
    if len(scores) == 0 or scores.shape[1] == 1:
        return scores[:, 0] == scores.min(initial=np.inf)
    if len(scores) <= _FEW:
        no_worse = np.logical_and.reduce([column[:, None] <= column for column in scores.T])
        return ~(no_worse & ~no_worse.T).any(axis=0)
    import moocore

    return moocore.is_nondominated(scores, keep_weakly=True)


class Change(NamedTuple):
    leaving: list[int]
    joining: NDArray[np.int64]
    scores: NDArray[np.float64]  # of those joining


class Front:
    """Nearly all the work is done before the search's row is locked.

    A tour that is beaten once is beaten for good. So the front as it stood a moment ago rules out most newcomers, and
    the others join it at once, unseen until the commit. Under the lock they need only meet the members that other
    writers have added since. Each statement there costs the whole search time, so they go straight to the driver.
    They hold nothing but our own numbers.
    """

    def __init__(self, connection: sa.Connection, search_id: int, signs: dict[str, int]) -> None:
        self._cursor: Any = connection.connection.cursor()
        self._search_id, self._signs = int(search_id), signs
        objectives = (
            name if name in _member else f"(SELECT {tours.c[name].name} FROM tours WHERE id = tour_id)"
            for name in signs
        )
        self._select = f"SELECT tour_id, {', '.join(objectives)} FROM front_members WHERE search_id = {self._search_id}"
        self._transaction, self._oldest_open = 0, 0  # SQLite needs neither, since it has no other writer meanwhile
        if connection.dialect.name == "postgresql":
            self._cursor.execute("SELECT txid_current(), txid_snapshot_xmin(txid_current_snapshot())")
            self._transaction, self._oldest_open = self._cursor.fetchall()[0]

    def change_for(self, new: Mapping[str, NDArray[Any]]) -> Change:
        """Adds the newcomers that no member beats."""
        scores = np.column_stack([new[name] for name in self._signs]) * list(self._signs.values())
        leaving, joins = self._contest(self._select, scores)
        rows = list(zip(*(new[name][joins].tolist() for name in ("id", *FRONT_OBJECTIVES)), strict=True))
        insert = f"INSERT INTO front_members (search_id, joined_in, tour_id, {', '.join(FRONT_OBJECTIVES)}) VALUES "
        if not self._transaction:
            self._cursor.executemany(f"{insert}({self._search_id}, NULL, ?, ?, ?, ?)", rows)
        elif rows:  # in one exchange with the server
            values = (f"({self._search_id}, {self._transaction}, {', '.join(map(repr, row))})" for row in rows)
            self._cursor.execute(insert + ", ".join(values))
        return Change(leaving, new["id"][joins], scores[joins])

    def apply(self, change: Change) -> None:
        """Under the lock."""
        beaten = change.leaving
        if self._transaction and len(change.joining):
            rivals = f"{self._select} AND joined_in >= {self._oldest_open} AND joined_in <> {self._transaction}"
            leaving, joins = self._contest(rivals, change.scores)
            beaten = [*beaten, *leaving, *change.joining[~joins].tolist()]
        self.remove(beaten)

    def remove(self, ids: list[int]) -> None:
        if ids:
            which = f"search_id = {self._search_id} AND tour_id IN ({', '.join(map(str, ids))})"
            self._cursor.execute(f"DELETE FROM front_members WHERE {which}")

    def _contest(self, members: str, scores: NDArray[np.float64]) -> tuple[list[int], NDArray[np.bool_]]:
        """The members that are beaten, and which newcomers are not."""
        self._cursor.execute(members)
        front = np.array(self._cursor.fetchall(), dtype=float).reshape(-1, 1 + len(self._signs))
        stays, joins = np.split(unbeaten(np.vstack([front[:, 1:] * list(self._signs.values()), scores])), [len(front)])
        return front[~stays, 0].astype(int).tolist(), joins
