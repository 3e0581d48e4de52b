"""The graph of a cycle: jobs that repeat for ever, each one period after its last copy.

A resource's holds form closed rings. The arc from a hold to the next has *height*: it leads to the copy of that many
cycles later. The height of a ring add up to the units that take turns on it. The cost of a graph is its least period.
"""
