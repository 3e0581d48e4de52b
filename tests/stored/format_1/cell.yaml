name: 车间 1
resources: {robot: 1, lathe: 2, mill: 1, shelf: unlimited}
parts:
  shaft:
    count: 2
    route: [robot: 2, {lathe: 12, mill: 15.5}, shelf: 0, robot: 2]
  "=flange":
    routes: [[robot: 2, mill: 9.25], [robot: 2, lathe: 6, lathe: 5, robot: 2]]
pso: {particles: 3, iterations: 2, inertia: [[0.9, 0.5]]}
experiment: {algorithms: [pso, mpso, random, solve], seeds: 1, rounds: 1}
published: {source: An example, best: 18, table: [{algorithm: pso, inertia: [0.9, 0.5], average: 19.5}]}
