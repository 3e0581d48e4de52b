"""What rules out every schedule from the start, whatever the margins and the limits on waiting."""

from petripso.deadline import Deadline
from petripso.model.values import exact, plain
from petripso.solver.objective import NO_LIMIT
from petripso.solver.orders.infeasibility import jam
from petripso.solver.problem.changes import Posed, Proof
from petripso.solver.problem.rigs import relaxed_of
from petripso.solver.situation import Situation


def obstacle(problem: Posed, deadline: Deadline) -> Proof | None:
    """Returns a proof that there is no schedule, if one is found in time."""
    if cause := _maintenance_in_the_past(problem.situation):
        return Proof(problem, NO_LIMIT, f"because {cause}", ignores_max_wait=True)
    loose = relaxed_of(problem)
    if cause := jam(loose.situation, deadline):
        return Proof(loose, NO_LIMIT, f"because {cause}", ignores_max_wait=True)
    return None


def _maintenance_in_the_past(situation: Situation) -> str | None:
    """The verifier finds this fault only when the part moves on, and a search may not see so far back."""
    net = situation.net
    for move in (job.last_move for job in situation.jobs if job.last_move):
        done = plain(exact(move.time) + exact(move.duration) + exact(move.pause))
        leaves = max(net.time_of(situation.now), done)
        for name, units in (move.units or {}).items():
            for window in net.system.resource_named[name].down_on(units, leaves):
                if window.empty and move.time < window.end and window.start < leaves:
                    maintenance = f"{name} is down {window.span} for maintenance, and must be empty then"
                    return f"{move.part} #{move.copy} cannot be off {name} in time: {maintenance}"
    return None
