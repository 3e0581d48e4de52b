"""From the question that the user asked to the problem that is searched, and back. docs/proofs.md lists each change.

`prepare` makes the changes, whose kinds are in `changes`. `verdict` alone says what is optimal, or has no schedule.
"""
