"""The net as matrices, for those who search or analyse it themselves."""

from typing import NamedTuple

import numpy as np

from petripso import limits
from petripso.compiled import Array
from petripso.net.petri import Net


class Matrices(NamedTuple):
    """Firing transition t at marking m needs `m >= pre[:, t]`, and gives `m - pre[:, t] + post[:, t]`."""

    places: list[str]  # their ids
    transitions: list[str]  # likewise
    pre: Array  # [place, transition] the tokens taken
    post: Array  # [place, transition] the tokens given
    initial: Array  # [place]
    times: Array  # [place] for how long a token stays at least


def matrices_of(net: Net) -> Matrices:
    shape = len(net.places), len(net.transitions)
    limits.check_limit("entries in a matrix (places times transitions)", shape[0] * shape[1], limits.MATRIX_CELLS)
    pre = np.zeros(shape, dtype=np.int64)
    post = np.zeros(shape, dtype=np.int64)
    for column, transition in enumerate(net.transitions):
        pre[list(transition.inputs), column] = list(transition.inputs.values())
        post[list(transition.outputs), column] = list(transition.outputs.values())
    return Matrices(
        places=[place.id for place in net.places],
        transitions=[transition.id for transition in net.transitions],
        pre=pre,
        post=post,
        initial=np.array(net.initial_marking, dtype=np.int64),
        times=np.array([place.time for place in net.places]),
    )
