"""The Petri net of a system: its places, transitions and routes."""
