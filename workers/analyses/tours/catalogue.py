"""The [catalogue] table of an analysis. Its bodies are read where it is given, and reach workers by the database."""

import hashlib
import json
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Self

import sqlalchemy as sa
from pydantic import Field, PrivateAttr, ValidationInfo, model_validator

from lambert.inputs.model import Model, Whole
from lambert.targets.batch import Batch
from lambert.targets.catalogue import CHUNK_BODIES
from tourdb.database import Database
from tourdb.errors import InputError
from tourdb.results import selections
from workers.inputs.catalogues import Selection


class Read(Model):
    """What stands in for the file, once it has been read."""

    digest: str  # of the bodies that passed the filter
    bodies: Whole
    unreadable_lines: Whole
    remarks: list[str]


class Catalogue(Model):
    file: str | None = Field(default=None, exclude=True)
    text: str | None = Field(default=None, exclude=True)  # what such a file holds
    where: str | list[str] = Field(default=[])
    read: Read | None = None
    _folder: Path | None = PrivateAttr(default=None)
    _selection: Selection | None = PrivateAttr(default=None)

    @model_validator(mode="after")
    def _check(self, info: ValidationInfo) -> Self:
        if sum(source is not None for source in (self.file, self.text, self.read)) != 1:
            raise ValueError("give either file, which names a catalogue, or text, which holds one")
        self._folder = (info.context or {}).get("folder")
        if self.file is not None and self._folder is None:
            raise ValueError("file: no file can be read here; give what it holds as text")
        return self

    def select(self) -> None:
        """Reads the file, which validation leaves alone since it may be large."""
        if self.read:
            return
        try:
            self._selection = Selection(self.file, self._folder, self.where) if self.file is not None else self._typed()
        except InputError as error:
            raise ValueError(f"catalogue.{error}") from None
        digest, found = hashlib.sha256(), self._selection
        for part in self._parts():
            digest.update(json.dumps(part).encode())
        counts = {"bodies": found.count, "unreadable_lines": found.unreadable_lines}
        self.read = Read(digest=digest.hexdigest()[:32], remarks=found.remarks, **counts)

    def _typed(self) -> Selection:
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, "text")).write_text(self.text or "", "utf-8", "replace")
            try:
                return Selection(path.name, path.parent, self.where)
            except InputError as error:
                raise InputError(str(error).replace(f"file: {path}", "text")) from None

    def _parts(self) -> Iterator[dict[str, list[Any]]]:
        """However few of each chunk passed the filter, a part has enough to fill the integrator's lanes."""
        part: dict[str, list[Any]] = {}
        for batch in self._selection or ():
            part = {name: part.get(name, []) + column for name, column in batch.columns().items()}
            if len(part["name"]) >= CHUNK_BODIES // 2:
                yield part
                part = {}
        yield from [part] * bool(part)

    def store(self, connection: sa.Connection, search_id: int) -> None:
        assert self.read
        if selections.has(connection, search_id, self.read.digest):
            return
        if self._selection is None:
            raise InputError("catalogue.read: this search does not hold those bodies; give file or text in its place")
        selections.add(connection, search_id, self.read.digest, self._parts())

    def batches(self, database: Database, search_id: int) -> Iterator[Batch]:
        assert self.read
        return map(Batch.from_columns, selections.parts(database, search_id, self.read.digest))
