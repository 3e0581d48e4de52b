"""One schedule in each of its formats."""

import json

from petripso import Move
from tests.support.systems import system

CELL = system({"a": 1, "b": 1}, (2, "a 1.5, b 2"))
CSV = """part,copy,step,resource,unit,start,end,leave,start_order,leave_order
J1,1,1,a,1,0,1.5,1.5,1,2
J1,1,2,b,1,1.5,3.5,3.5,2,4
J1,2,1,a,1,1.5,3,3.5,3,5
J1,2,2,b,1,3.5,5.5,5.5,5,6
"""
MOVES = [(0, 1, "a", 1.5), (1.5, 1, "b", 2), (1.5, 2, "a", 1.5), (3.5, 1, None, 0), (3.5, 2, "b", 2), (5.5, 2, None, 0)]
EXPECTED = tuple(Move(time, "J1", copy, to, duration) for time, copy, to, duration in MOVES)
JSON = json.dumps({"moves": [vars(move) for move in EXPECTED]})
