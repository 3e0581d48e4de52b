"""Small cells with an arm, an oven or a bench, and valid plans for them."""

from petripso import Move, Schedule

ARM = """
resources:
  r: {grippers: 2, switch: 1, start: out, travel: {in: 0, m: 2, out: 3}}
  m: 1
parts: {A: {count: 2, route: [r: {pick: 1, place: 2}, m: 20, r: 3]}}
"""
# The arm picks the second part, swaps it for the first at m, and takes that out.
SWAP = "3 A1 r 5, 8 A1 m 20, 25 A2 r 5, 28 A1 r 4, 32 A2 m 20, 35 A1, 52 A2 r 4, 56 A2"
OVEN = """
resources: {oven: {batch: 2, setup: 3, max_wait: 1}}
parts: {A: {count: 2, family: f, route: [oven: 4]}, B: {family: f, route: [oven: 6]}, C: {route: [oven: 1]}}
"""
BAKES = "0 A1 oven 4, 9 B1 oven 6, 15 A1, 16 B1, 16 A2 oven 4, 20 A2, 23 C1 oven 1, 24 C1"
BENCH = """
resources: {bench: 1, tray: 2}
parts:
  B: {count: 2, route: [bench: {time: 5, meet: glue, max_wait: 1}]}
  L: {count: 2, route: [tray: {time: 0, meet: glue}]}
"""
GLUES = "0 B1 bench 5, 0 L2 tray 0, 7 L1 tray 0, 7 L1, 13 B1, 13 B2 bench 5, 13 L2, 18 B2"


def plan(text):
    def move(time, who, to=None, duration=0):
        return Move(int(time), who[0], int(who[1:]), to, int(duration))

    return Schedule(tuple(move(*each.split()) for each in text.split(", ")))
