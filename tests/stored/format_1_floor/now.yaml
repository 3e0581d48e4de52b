# The cell as its plan leaves it at 06:02:50, which is time 0 here. The parts inside are, in this order, the plan's
# shaft #1, flange #2, flange #3.
format: 1
clock: 06:02:50
name: cell
time_unit: s
resources:
  robot:
    capacity: 1
    last: shaft
    travel: {in: 0, lathe: 4, washer: 8, out: 12}
    start: lathe
    grippers: 2
    switch: 2
    since: 2
  lathe:
    capacity: 2
    setup: 30
    last: [flange, shaft]
    down:
    - {from: -20, to: 40, unit: 1}
    since: [-38, -1]
  washer: {capacity: 1, batch: 2, max_stay: 120, mixed: true}
parts:
  shaft:
    count: 3
    route: [{robot: 6}, {lathe: 70}, {robot: 6}, {washer: 60}, {robot: 6}]
  flange:
    count: 2
    due: 330
    route: [{robot: 6}, {lathe: {time: 50, max_stay: 140}}, {robot: 6}, {washer: 40}, {robot: 6}]
inside:
- part: shaft
  at: [lathe, robot]
  left: 9
  served_by:
    robot: [1]
- part: flange
  at: [washer, robot]
  waited: 3
- {part: flange, at: washer, left: 40, stayed: 5, waiting: true}
