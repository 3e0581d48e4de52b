"""A net, written for other tools."""
