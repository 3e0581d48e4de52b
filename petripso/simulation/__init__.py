"""Plays a plan with times that vary. It takes the plan's orders from the verifier, and nothing from any search."""
