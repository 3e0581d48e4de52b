"""The figures by which the searches are tuned: one frozen set for each method.

*Work* is counted by the kernels, and not timed, so that a number of rounds repeats. A million take some 35 ms.
Figures that a kernel reads stand beside it, since they are compiled into it.
"""

from dataclasses import dataclass

from petripso.solver.cooling import Cooling


@dataclass(frozen=True)
class PlainParameters:
    """The method for plain cells. A search whose work is 0 is left out."""

    # The work of each search in a round. They take some 25, 15 and 35 ms.
    firing_beam_work: int = 100_000
    part_beam_work: int = 3_000_000
    annealing_work: int = 2_000_000

    # A beam that is ahead of all else gets so many times its work.
    firing_beam_boost: int = 3
    part_beam_boost: int = 8
    # A beam counts as ahead while the record has this share of its makespan, since annealing always trims a little.
    lead: float = 0.997
    beam_bytes: int = 400_000_000  # All workers together may take this much.
    # A net with more places times resources gets no beam over firings.
    most_beam_table_cells: int = 4_000_000

    cooling: Cooling = Cooling(hot=1.0, cold=0.05, rejoins_from=0.70001)
    cooling_in_windows: Cooling = Cooling(hot=1.8, cold=0.18)
    # From this share of the search on, a window ends at its best order and not at its last.
    settling_from: float = 0.9
    shortest_window: int = 520  # It is counted in moves.
    # Windows are heated only once annealing has brought the makespan down to this share of the beams'.
    beats_the_beams: float = 0.96

    # With more moves than this, and lots no larger on average, the jobs are a list that is inserted block by block.
    long_list_moves: int = 1_200
    small_lot: int = 3
    block_moves: int = 2_500


@dataclass(frozen=True)
class ExhaustiveEffort:
    """How much of each round the first worker spends on trying everything."""

    work: int
    full_up_to: int  # Beyond so many events the work falls with their cube, since the search is unlikely to end.
    factor_without_record: int


@dataclass(frozen=True)
class FirstScheduleParameters:
    """The first schedule of a real cell."""

    # Up to so many events times jobs, a job that is new to a plan may go anywhere in it, and not only near its end.
    most_squeezed: int = 50_000
    entry_gaps: int = 60  # So many are tried for a job's entry.
    tries_other_orders: bool = True
    look_aheads: tuple[int, ...] = (3, 30)  # The priority rule is tried with each of these numbers of jobs.
    # A first schedule is slower than the last, so it flatters an order that gives up some dates. Such an order must
    # bring the tardiness down to this share.
    clearly_less: float = 0.85


@dataclass(frozen=True)
class WindowParameters:
    """The search of one window of a long schedule."""

    shortest: int = 14  # It is counted in routes.
    share_on_late_jobs: float = 0.7  # This share of the windows is put around a late job.
    heats: tuple[float, ...] = (0.5, 0.3, 0.17, 0.1)  # They are shares of a typical operation's time.
    neighbourhood: int = 4  # The jobs that are taken out together lie within so many routes.
    effort: float = 0.7  # An insertion gets this share of the effort for one unit on a short schedule.
    insertions: int = 130  # A round has work for so many,
    most_work: int = 3_000_000  # but no more than this.


@dataclass(frozen=True)
class RollingParameters:
    """The rolling horizon, which builds a long schedule from its start."""

    view: int = 12  # So many of the last jobs are annealed.
    most_entering: int = 4  # So many jobs enter at once.
    least_work: int = 40_000  # A window gets at least this.
    most_rounds: int = 2  # So many are spent on a job that is on time,
    most_late_rounds: int = 12  # and so many on one that is not.
    # The last job enters by these shares of the time that is left when the horizon starts.
    done_if_on_time: float = 0.4
    done_if_late: float = 0.85
    head_start: float = 0.15
    fronts_kept: int = 16


@dataclass(frozen=True)
class OrdersParameters:
    """The method for real cells."""

    effort_per_decision: int = 900
    exhaustive: ExhaustiveEffort = ExhaustiveEffort(work=400_000, full_up_to=40, factor_without_record=3)
    first_schedule: FirstScheduleParameters = FirstScheduleParameters()

    beam_work: int = 400_000
    widest_beam: int = 5_000
    beam_bytes: int = 200_000_000  # All workers together may take this much.
    lagging: float = 1.04  # Beams this far behind the record get an eighth of their work.

    annealing_work: int = 600_000
    cooling: Cooling = Cooling(hot=2.5, cold=0.15, rejoins_from=0.7)
    penalty_heat: float = 2.0  # The temperature on the penalty is so many times that on the makespan, for each weight.
    neighbourhood: int = 6  # The jobs that are taken out together lie within so many routes.

    # A schedule of more events is long, and is searched in windows. The extended kernels are slower.
    long_from: int = 600
    long_from_if_extended: int = 300
    # A long schedule would drift off at any higher temperature.
    cooling_if_long: Cooling = Cooling(hot=0.04, cold=0.04)
    # For this share of a long search, beams choose the order of entry, if the lots and their effort are within these.
    choosing: float = 0.15
    most_lots: int = 24
    most_beam_effort: int = 12_000_000
    has_rolling_horizon: bool = True
    windows: WindowParameters = WindowParameters()
    rolling: RollingParameters = RollingParameters()


@dataclass(frozen=True)
class CycleParameters:
    """The search for a cycle."""

    effort_factor: int = 6  # An insertion costs so many times that of a schedule, since each option is tried.
    exhaustive: ExhaustiveEffort = ExhaustiveEffort(work=1_000_000, full_up_to=60, factor_without_record=1)
    annealing_work: int = 1_000_000
    cooling: Cooling = Cooling(hot=0.3, cold=0.03, first_lag=1.0, last_lag=0.0)
    leeway: float = 0.6  # An option may be worse than the best by this share of a typical operation's time.

    # Up to so many events, cycles are also built from nothing, again and again, for this much work in a round.
    short: int = 160
    start_work: int = 300_000
    share_with_room: float = 0.7  # Under max_wait, this share of them starts from a longer period than it needs.
    # Beyond so many events, finding the least period of just one order takes seconds, so there is no search.
    long: int = 1_000


@dataclass(frozen=True)
class SweepParameters:
    """One sweep of the prover for plain cells."""

    repricing: float = 0.25  # So much work goes on new prices for each unit that goes on states.
    most_repriced: int = 16  # So many states of one level get new prices.
    chunk: int = 12_000  # One job of a thread is offered so many states.
    tidy_every: int = 32_000_000  # The history is tidied after so many bytes.


@dataclass(frozen=True)
class ProofParameters:
    """The provers that work beside the search."""

    bytes_beside: int = 750_000_000  # Python, the kernels and the workers at their widest take this much.
    sweep: SweepParameters = SweepParameters()
    # CP-SAT starts after this share of the time, or after so many seconds if that is sooner.
    head_start: float = 0.2
    head_start_seconds: float = 2.0
    cp_sat_work_per_round: float = 0.1  # It is in CP-SAT's deterministic time.
    most_decisions: int = 60_000  # CP-SAT gets no larger model.


@dataclass(frozen=True)
class SolverParameters:
    plain: PlainParameters = PlainParameters()
    orders: OrdersParameters = OrdersParameters()
    proof: ProofParameters = ProofParameters()


TUNED = SolverParameters()
TUNED_FOR_CYCLES = CycleParameters()
