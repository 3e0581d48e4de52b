"""Bounds and proofs by pricing time. docs/proofs.md gives the argument.

`pricing` finds prices in floating point, and nothing relies on it. `tariff` turns them into an exact test, with which
`sweep` tries every way to finish by a horizon. `prover` chooses the horizons.
"""
