"""The method for plain cells, which have only the paper's rules: two beam searches, and annealing by reinsertion."""
