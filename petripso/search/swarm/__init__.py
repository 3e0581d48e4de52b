"""The paper's method: the decoder, PSO and MPSO, and other searches over the same decoder."""
