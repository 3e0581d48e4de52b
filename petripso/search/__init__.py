"""The scheduling algorithms. They print nothing and touch no file."""
