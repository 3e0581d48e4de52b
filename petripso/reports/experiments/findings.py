"""What a report has worked out, for its pictures to show."""

from collections.abc import Sequence
from typing import NamedTuple

from petripso.experiment.across import Across, Wilcoxon
from petripso.experiment.effects import Effect
from petripso.experiment.standings import Standings


class Findings(NamedTuple):
    across: Across
    standings: Standings
    wilcoxon: Sequence[Wilcoxon]
    effects: Sequence[Effect]

    @property
    def study_pictures(self) -> list[str]:
        """The kinds of picture that are of the whole experiment, where it has something for them."""
        return [kind for kind, shown in (("effects", self.effects), ("ranks", self.wilcoxon)) if shown]
