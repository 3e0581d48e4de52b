"""Replays a schedule against its system. It shares no code with the net or any search, so it can judge them."""

from petripso.model.verifier.journeys import Leg
from petripso.model.verifier.replay import Replay, replay, verify, with_pause
from petripso.model.verifier.units import Changeover

__all__ = ["Changeover", "Leg", "Replay", "replay", "verify", "with_pause"]
