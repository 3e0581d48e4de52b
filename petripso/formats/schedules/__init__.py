"""Files that hold a schedule."""
