"""A valid schedule seen from its steps and its units. All that is shown of a schedule is read from one `Timeline`."""

from petripso.model.timeline.numbering import batches_in, longest_free_in, numbered
from petripso.model.timeline.occupancy import (
    Service,
    Span,
    Stay,
    arm_actions,
    arm_services,
    changeover_services,
    changeovers,
    stays,
    stays_on_all_units,
)
from petripso.model.timeline.steps import PlannedStep, Timeline, all_held, timeline_of, verified
from petripso.model.timeline.utilisation import Usage, busiest_first, downtimes, usage
from petripso.model.timeline.waiting import StepWait, waits_of, waits_past_max_wait

__all__ = [
    "PlannedStep",
    "Service",
    "Span",
    "Stay",
    "StepWait",
    "Timeline",
    "Usage",
    "all_held",
    "arm_actions",
    "arm_services",
    "batches_in",
    "busiest_first",
    "changeover_services",
    "changeovers",
    "downtimes",
    "longest_free_in",
    "numbered",
    "stays",
    "stays_on_all_units",
    "timeline_of",
    "usage",
    "verified",
    "waits_of",
    "waits_past_max_wait",
]  # fmt: skip
