"""A cell, and a plan for it as a person would type it."""

from tests.support.systems import system

CELL = system({"saw": 1, "drill": 1}, (2, "saw 3, drill 5"))
PLAN = "part,resource,start,end\nJ1,saw,0,3\nJ1,drill,3,8\nJ1,saw,3,6\nJ1,drill,8,13\n"
