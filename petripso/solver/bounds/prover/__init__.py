"""Bounds and proofs for plain cells, by a Lagrangian relaxation over time. docs/proofs.md gives the argument.

`pricing` finds prices in floating point, and nothing relies on it. `payments` turns them into an exact test, with
which `sweep` tries every way to finish by a horizon. `prover` chooses the horizons.
"""
