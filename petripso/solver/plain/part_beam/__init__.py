"""Beam search that sends a whole part at a time through the cell, behind all those before it."""
