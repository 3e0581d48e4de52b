"""A cell whose times are clock times."""

CELL = """
clock: 2027-03-10 06:00
time_unit: min
resources:
  mill: {down: [DOWN]}
parts:
  die: {count: 3, release: 06:30, due: 12:00, route: [mill: 100]}
"""
NIGHT = "time_unit: min\nresources: {a: 1}\nparts: {x: {count: 2, route: [a: 90]}}"
