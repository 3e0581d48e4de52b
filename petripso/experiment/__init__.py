"""Plans runs, executes them here or on a cluster, stores and summarises them."""
