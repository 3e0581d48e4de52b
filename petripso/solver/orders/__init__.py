"""The search for cells with rules beyond the paper's: over the order of the holders of each unit.

Once those orders are fixed, every rule only makes some move later, and `timing` finds the earliest times or none.
`insertion` puts one part into the orders. The annealing, the beam and the exhaustive search are all built on that.
"""
