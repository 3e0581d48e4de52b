"""One timed net, as PNML and as matrices."""

import re

MATRIX = "-1 1 0 0 -1 -1\n\n0 -1 1 0 1 -1\n\n0 0 -1 1 0 2\n"
INIT = "3 0 0 0 1 2\n0 7 4 0 0 0\n0 0 0 3 1 2\n"
ARCS = "idle>t1 saw>t1 t1>p1 p1>t2 drill>t2 t2>saw t2>p2 p2>t3 t3>drill t3>idle"
PNML = (
    """<?xml version="1.0" encoding="ISO-8859-1"?>
<pnml xmlns="http://www.pnml.org/version-2009/grammar/pnml"><net id="n"><page id="page">
<place id="idle"><name><text>Träger</text></name><initialMarking><text>4</text></initialMarking></place>
<place id="saw"><initialMarking><text>1</text></initialMarking></place>
<place id="drill"><initialMarking><text>2</text></initialMarking></place>
<place id="p1"><delay><text>3</text></delay></place>
<place id="p2"><toolspecific tool="other"><time>5.5</time></toolspecific></place>
<transition id="t1"/><transition id="t2"/><transition id="t3"/>
"""
    + re.sub(r"(\w+)>(\w+)", r'<arc source="\1" target="\2"/>', ARCS)
    + "</page></net></pnml>"
)
