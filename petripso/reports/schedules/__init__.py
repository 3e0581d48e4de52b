"""What is shown of one schedule: its summary, its chart, its page and its lists of moves."""
