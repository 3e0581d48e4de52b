"""Annealing that takes parts out of a schedule and puts them back."""
