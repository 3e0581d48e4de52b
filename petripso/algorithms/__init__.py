"""The field's baselines, and MPSO in plain Python. Each is one file on the public `Trial`, as a user's own would be."""

from petripso.algorithms.a_star import astar
from petripso.algorithms.annealing import sa
from petripso.algorithms.beam_search import beam
from petripso.algorithms.dispatching import rule
from petripso.algorithms.genetic import ga
from petripso.algorithms.particle_swarm import mpso

__all__ = ["astar", "beam", "ga", "mpso", "rule", "sa"]
