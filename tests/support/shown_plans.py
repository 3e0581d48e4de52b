"""Cells and plans for the tests of lists, charts and the page."""

CELL = """
time_unit: min
resources: {lathe: 2, arm: {travel: {in: 0, lathe: 1, out: 3}}, operator: 1}
parts: {=pin: {count: 2, route: [arm: 1, lathe: {time: 5, with: operator}, lathe: 300, arm: 1]}}
"""
PLAN = """part,resource,start,end
=pin,arm,0,2
=pin,lathe,2,7
=pin,lathe,7,307
=pin,arm,307,310
=pin,arm,3,5
=pin,lathe,7,12
=pin,lathe,12,312
=pin,arm,314,317
"""
