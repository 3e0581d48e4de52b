"""Beam search over timed markings."""
