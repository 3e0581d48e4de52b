"""A user's algorithm, whose runs release 0.4.0 stored in study/."""


def search(trial):
    for _ in range(5):
        trial.evaluate(trial.random_sequence())
