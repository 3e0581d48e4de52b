"""The threads that a proof runs its jobs on. No result depends on how many there are."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from queue import SimpleQueue
from typing import Any

from petripso.compiled import Array
from petripso.control.policy import default_effort
from petripso.control.safety import safety_search
from petripso.net.arrays import most_inside
from petripso.net.petri import Net
from petripso.net.workload import least_ahead
from petripso.solver.bounds.prover.pruning import Pruner, make_pruner
from petripso.solver.bounds.prover.relaxation import Relaxation


class Stopped(Exception):
    """The jobs were cut short, so nothing follows from them."""


class ThreadPool:
    def __init__(self, net: Net, relaxation: Relaxation, stop: Array) -> None:
        self._net = net
        self._relaxation = relaxation
        self.stop = stop
        self.cores = 1
        self._idle: SimpleQueue[Pruner] = SimpleQueue()
        self._lock = threading.Lock()

    def run(self, jobs: Sequence[Callable[[], Any]]) -> list[Any]:
        if self.cores == 1 or len(jobs) == 1:
            results = [job() for job in jobs]
        else:
            with ThreadPoolExecutor(self.cores) as pool:
                results = list(pool.map(lambda job: job(), jobs))
        if self.stop[0]:
            raise Stopped
        return results

    def borrow(self) -> Pruner:
        with self._lock:
            if not self._idle.empty():
                return self._idle.get()
        net = self._net
        arrays = self._relaxation.net
        safety = safety_search(net, arrays, default_effort(net))
        return make_pruner(arrays, least_ahead(net, arrays.ticks), safety, most_inside(net) + 1, self.stop)

    def give_back(self, pruner: Pruner) -> None:
        self._idle.put(pruner)
