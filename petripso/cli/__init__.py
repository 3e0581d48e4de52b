"""The commands: parse, call, print. Each imports its work late, which keeps `--help` quick."""
