"""The shapes of answers: JSON, pages of rows, and files."""

from collections.abc import Iterator, Sequence
from typing import Any, Generic, TypeVar

from fastapi import Response
from fastapi.responses import StreamingResponse
from pydantic import BaseModel, ConfigDict, Field
from pydantic_core import to_json

from aerotour.server.limits import MAX_PAGE_ROWS

Item = TypeVar("Item")


class Problem(BaseModel):
    detail: str = Field(description="What is wrong, and what would be right.")


class Options(BaseModel):
    """A query string. A mistyped name must not pass for no filter at all."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Paging(Options):
    limit: int = Field(100, ge=1, le=MAX_PAGE_ROWS, description="Rows on the page.")
    offset: int = Field(0, ge=0, le=10**9, description="Rows to skip.")

    @property
    def with_one_more(self) -> slice:
        """The extra row shows whether there is a next page."""
        return slice(self.offset, self.offset + self.limit + 1)


class Page(BaseModel, Generic[Item]):
    items: list[Item]
    next_offset: int | None = Field(description="That of the next page, or null on the last.")
    warnings: list[str]


def as_json(value: Any, status: int = 200, headers: dict[str, str] | None = None) -> Response:
    """Whatever is not finite becomes null."""
    return Response(to_json(value, inf_nan_mode="null"), status, headers, "application/json")


def as_problem(status: int, detail: str, headers: dict[str, str] | None = None) -> Response:
    return as_json({"detail": detail.encode(errors="replace").decode()}, status, headers)


def as_page(rows: Sequence[Any], paging: Paging, warnings: Sequence[str] = ()) -> Response:
    next_offset = paging.offset + paging.limit if len(rows) > paging.limit else None
    return as_json({"items": rows[: paging.limit], "next_offset": next_offset, "warnings": warnings})


def as_download(content: str | Iterator[bytes], name: str, media_type: str) -> Response:
    answer = Response if isinstance(content, str) else StreamingResponse
    return answer(content, headers={"Content-Disposition": f'attachment; filename="{name}"'}, media_type=media_type)
