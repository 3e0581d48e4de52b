"""Deadlock control: markings, circuits, safety and the policies."""
