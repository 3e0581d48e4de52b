from petripso.algorithms import mpso


def search(trial, inertia, power=1):
    mpso(trial, weight=lambda progress: inertia[0] * (1 - progress) ** power)
