"""Replays a schedule against its system. It shares no code with the net or any search, so it can judge them."""

from petripso.model.verifier.arms import Action, actions_of
from petripso.model.verifier.joint_work import Gathering
from petripso.model.verifier.journeys import Leg
from petripso.model.verifier.replay import (
    Replay,
    ends_of_limits,
    last_chances,
    replay,
    verify,
    with_pause,
    with_shared_units,
)
from petripso.model.verifier.units import Changeover

__all__ = [
    "Action", "Changeover", "Gathering", "Leg", "Replay", "actions_of", "ends_of_limits", "last_chances", "replay",
    "verify", "with_pause", "with_shared_units",
]  # fmt: skip
