"""The paper's method: the particle, the decoder DCA, and PSO and MPSO. Start at `flight.py`."""
