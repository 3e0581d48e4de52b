"""Files that describe a system."""
