"""What a survey must say of its bodies."""

from collections.abc import Iterator
from typing import Any

import sqlalchemy as sa

from lambert.survey.spec import SurveySpec
from tourdb import records, schema
from workers.searches.survey import CUT_SHORT, NO_TOUR, OUT_OF_REACH

_MOST_NAMED = 4
_body = schema.bodies.c


def remarks(connection: sa.Connection, search_id: int, spec: SurveySpec) -> Iterator[str]:
    def counted(condition: Any, text: Any = _body.name) -> tuple[int, str]:
        """With the first few."""
        ours = _body.search_id == search_id, condition
        count = connection.execute(sa.select(sa.func.count()).where(*ours)).scalar_one()
        firsts = connection.scalars(sa.select(text).where(*ours).order_by(_body.number).limit(_MOST_NAMED))
        return count, "; ".join(firsts) + "; and more" * (count > _MOST_NAMED)

    total, reached = counted(sa.true())[0], counted(sa.exists().where(schema.tours.c.id == _body.tour_id))[0]
    if reached:
        have = "has" if reached == 1 else "have"
        yield f"{reached:,} of {n_bodies(total)} {have} a tour. `aerotour targets {search_id}` lists them all."
    count, named = counted(_body.warning.contains(CUT_SHORT))
    if count:
        yield f"{records.CUT_SHORT}: the search of {n_bodies(count)} ({named}). Raise scan_density, or search by name."
    count, named = counted(_body.reason.not_in([OUT_OF_REACH, NO_TOUR]), _body.name + " " + _body.reason)
    if count:
        yield f"{n_bodies(count)} could not be followed over the survey's dates: {named}."
    count, named = counted(_body.warning.contains("deep pass"))
    if count:
        yield (
            f"The tours of {n_bodies(count)} come after a deep pass of a planet, which magnifies every error in an "
            f"orbit: {named}. The column `warning` of the targets gives each pass."
        )
    count, named = counted(_body.warning.contains("comet's jets"))
    if count:
        yield f"The push of a comet's jets is left out, and may misplace {n_bodies(count)}: {named}."
    if spec.propagation == "conic":
        yield (
            "Every body is kept on the conic of its epoch. The planets' pull can change a trip by some km/s within a "
            'few years; survey.propagation = "n-body" includes it.'
        )


def n_bodies(count: int) -> str:
    return "1 body" if count == 1 else f"{count:,} bodies"
