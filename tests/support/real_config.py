"""A config with every rule of a real cell."""

CELL = """time_unit: s
resources:
  lathe:
    capacity: 2
    setup: {round: {flat: 1}, flat: {round: 3}}
    down: [{from: 5, to: 9, unit: 1}]
  bath: {max_wait: 20}
  robot:
    travel: {in: 0, lathe: 4, bath: 9, out: 12}
    start: in
parts:
  shaft:
    family: round
    route:
      - robot: 5
      - lathe: {time: 8, with: robot}
      - robot: 6
      - optional: [bath: 60, robot: 7]
  flat: {due: 9, route: [lathe: 1]}
inside:
  - {part: shaft, at: bath, left: 40}
"""
