"""The little that the swarms and the solver share."""
