"""The report of an experiment: its tables, tests and plots, and the files of its output folder."""
