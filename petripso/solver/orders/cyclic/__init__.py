"""The graph of a cycle: jobs that repeat for ever, each one period after its last copy.

A resource's holds form closed rings. An arc has a *height*, as in cyclic scheduling at large: it leads to the copy of
so many cycles later. The heights of a ring add up to the units that take turns on it. The cost of a graph is its least
period, or cycle time. An arrival's *lap* says which cycle's copy of it takes part in its batch or meeting.
"""
