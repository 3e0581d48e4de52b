"""A user's algorithm, whose runs release 0.3.0 stored in study/."""


def search(trial, tries=5, skipped=frozenset()):
    for attempt in range(tries):
        if attempt not in skipped:
            trial.evaluate(trial.random_sequence())
