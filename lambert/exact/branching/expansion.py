"""What every way of leaving a body is given."""

from typing import NamedTuple

import numpy as np

from lambert.astro.ephemeris import Track
from lambert.astro.vectors import join
from lambert.exact.candidates.funnel import Sieve
from lambert.exact.candidates.partial_tours import PartialTours
from lambert.exact.legs.matching import LegProblem
from lambert.exact.legs.reach import Exits, Window, reach
from lambert.exact.legs.spans import Spans
from lambert.exact.pruning.tables import PruningTables
from lambert.mission.path import Stop
from lambert.mission.spec import SearchSpec


class Expansion(NamedTuple):
    """Some nodes of the search tree, and the leg that they are about to fly."""

    tours: PartialTours
    leg: LegProblem
    window: Window
    spec: SearchSpec
    sieve: Sieve
    stop: Stop
    tables: PruningTables | None
    origin: Track  # of the body that they leave

    def spans(self, exits: Exits) -> Spans:
        """The arrival dates that are worth a scan: by the pruning tables, or else by plain bounds on reach."""
        if self.tables is None or not (covered := self.tables.covers(self.tours, self.stop, exits)).any():
            return self._within_reach(self.window, exits)
        spans = self.tables.spans(self.tours, self.stop, self.leg.ends.departures, self.window, exits)
        if covered.all():
            return spans
        return join([spans, self._within_reach((self.window[0], np.where(covered, -np.inf, self.window[1])), exits)])

    def _within_reach(self, window: Window, exits: Exits) -> Spans:
        if exits.glides or not exits.circular:
            return reach(self.leg, window, exits.fastest)
        vinf_in = np.where(self.tours.totals["returns"][:, None], np.nan, self.tours.here["vinf_in"])  # not yet aimed
        return reach(self.leg, window, exits.fastest, vinf_in, exits.circular)
