"""Several grippers, batches and meetings in the graph. The kernels of other cells are compiled without any of this.

An arm's ring holds its *actions*, and a batch's members stand side by side in their unit's ring. The arrivals of a
batch or a meeting are *peers*. What these orders mean for the times are *links*, which are arcs between jobs.
"""
