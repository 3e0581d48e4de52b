clock: 2027-03-27 22:00+01:00
time_unit: min
resources: {a: 1, b: 2}
parts:
  P: {count: 3, route: [a: 2, b: 5, a: 1]}
  Q: {count: 2, route: [b: 4, a: 3]}
pso: {particles: 3, inertia: 0.9:0.5, donor: 0.5, timing: earliest}
experiment:
  seeds: 1
  evaluations: 12
  design: orthogonal
  vary: {pso.c1: [1, 2], ga.size: [2, 4], rule.priority: [fifo, lwr]}
parameters: {ga: {rerouting: 0}}
