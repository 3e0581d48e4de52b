"""A plain token game on a PNML file, which shares nothing with the package; and random nets to play it on."""

import random
from collections import defaultdict
from xml.etree import ElementTree


def _number(node, tag, default):
    label = node.find(f"{{*}}{tag}")
    text = "" if label is None else "".join(label.itertext()).strip()
    return int(text.rpartition(",")[2] or default)


class TokenGame:
    def __init__(self, text):
        root = ElementTree.fromstring(text)
        places = root.findall(".//{*}place")
        self.places = [place.get("id") for place in places]
        self.initial = tuple(_number(place, "initialMarking", 0) for place in places)
        self.transitions = [each.get("id") for each in root.findall(".//{*}transition")]
        self.arcs = {
            (arc.get("source"), arc.get("target")): _number(arc, "inscription", 1) for arc in root.findall(".//{*}arc")
        }
        self._pre = {each: [self.arcs.get((place, each), 0) for place in self.places] for each in self.transitions}
        self._post = {each: [self.arcs.get((each, place), 0) for place in self.places] for each in self.transitions}

    def after(self, marking):
        """By transition."""
        return {
            each: tuple(
                tokens - taken + given for tokens, taken, given in zip(marking, pre, self._post[each], strict=True)
            )
            for each, pre in self._pre.items()
            if all(tokens >= taken for tokens, taken in zip(marking, pre, strict=True))
        }

    def markings(self):
        """The reachable ones, those that lead back to the initial one, and the dead ones."""
        reachable, sources, dead = [self.initial], defaultdict(list, {self.initial: []}), []
        for marking in reachable:
            following = self.after(marking).values()
            dead += [] if following else [marking]
            for each in following:
                reachable += [] if each in sources else [each]
                sources[each].append(marking)
        safe, seen = [self.initial], {self.initial}
        for marking in safe:
            safe += set(sources[marking]) - seen
            seen.update(sources[marking])
        return reachable, safe, dead

    def counts(self):
        return tuple(map(len, self.markings()))


def random_net(seed):
    """With like branches, parallel transitions, steps that hold several units or none, and lots with no idle place."""
    rng = random.Random(seed)
    tokens = {f"r{number}": rng.choice([1, 1, 1, 2]) for number in range(rng.randint(2, 4))}
    resources, transitions, is_weighted = list(tokens), [], rng.random() < 0.25
    for kind in range(rng.randint(1, 3)):
        idle = f"idle{kind}" if rng.random() < 0.75 else None
        tokens |= {idle: rng.randint(1, 3)} if idle else {}
        layers, holds = [[None]], {None: {}}
        for depth in range(rng.randint(1, 3)):
            layers.append([f"s{kind}_{depth}_{branch}" for branch in range(rng.choice([1, 1, 2]))])
            for step in layers[-1]:
                held = rng.sample(resources, 2 if is_weighted and rng.random() < 0.3 else 1)
                units = {each: rng.randint(1, tokens[each]) if is_weighted else 1 for each in held}
                tokens[step], holds[step] = 0, {} if idle and rng.random() < 0.08 else units
        for before, after in zip(layers, [*layers[1:], [None]], strict=True):
            pairs = [
                (before[index % len(before)], after[index % len(after)])
                for index in range(max(len(before), len(after)))
            ]
            pairs += [(rng.choice(before), rng.choice(after))] * (rng.random() < 0.2)
            for source, target in pairs:
                change = {each: holds[source].get(each, 0) - holds[target].get(each, 0) for each in resources}
                change |= {place: sign for place, sign in ((source or idle, -1), (target or idle, 1)) if place}
                transitions.append(change)
    return _pnml(tokens, transitions, rng)


def _pnml(tokens, transitions, rng):
    """The ids say nothing, and some are like those that petripso gives its own nodes."""
    pool = [
        *(f"n{number}" for number in range(len(tokens) + len(transitions))),
        "mon1",
        "p1_e",
        "p1_s",
        "node",
        "a-b.c",
    ]
    ids = dict(zip([*tokens, *range(len(transitions))], rng.sample(pool, len(tokens) + len(transitions)), strict=True))
    is_timed, nodes = rng.random() < 0.5, []
    for place, count in tokens.items():
        time = "<time>5</time>" if is_timed and not count else ""
        nodes.append(f'<place id="{ids[place]}"><initialMarking><text>{count}</text></initialMarking>{time}</place>')
    for number, change in enumerate(transitions):
        nodes.append(f'<transition id="{ids[number]}"/>')
        for place, weight in (each for each in change.items() if each[1]):
            source, target = (ids[place], ids[number]) if weight < 0 else (ids[number], ids[place])
            inscription = f"<inscription><text>{abs(weight)}</text></inscription>"
            nodes.append(f'<arc id="arc{len(nodes)}" source="{source}" target="{target}">{inscription}</arc>')
    rng.shuffle(nodes)
    return f'<pnml><net id="net"><page id="page">{"".join(nodes)}</page></net></pnml>'
