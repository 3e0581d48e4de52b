"""The Petri net of a system: its circuits, markings, deadlock policies and lower bound."""
