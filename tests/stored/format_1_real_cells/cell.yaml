name: real
time_unit: s
objective: tardiness
resources:
  lathe: {capacity: 2, setup: 30, last: round, down: [{from: 20, to: 35.5, unit: 1}]}
  bath: {max_wait: 2, setup: {round: {flat: 5}, flat: {round: 7}}, down: [{from: 100, to: 120, empty: true}]}
  robot: {travel: {in: 0, lathe: 4, shelf: 6, bath: 9, out: 12}, start: in}
  shelf: 2
  pallet: 2
parts:
  shaft:
    count: 2
    family: round
    with: pallet
    due: 60
    weight: 2
    route: [robot: 5, lathe: {time: 8, with: robot}, lathe: 21, robot: 5, optional: [shelf: 0, robot: 5], bath: 6, robot: 5]
  flange:
    family: flat
    release: 10
    route: [robot: 5, either: [[lathe: 40], [bath: {time: 60, max_wait: 0}]], robot: 5]
inside:
  - {part: shaft, at: bath, left: 9}
experiment: {algorithms: [solve], seeds: 1, rounds: 2}
