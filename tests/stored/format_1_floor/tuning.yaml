resources: {a: 1, b: 1, c: 2}
parts:
  x: {count: 2, route: [a: 3, b: 4, c: 2]}
  y: {count: 2, route: [c: 5, b: 2, a: 4]}
pso: {particles: 4, iterations: 3, inertia: [0.9, 0.5], timing: earliest}
experiment:
  algorithms: [mpso]
  seeds: 2
  design: orthogonal
  vary: {pso.c1: [1, 2], pso.c2: [1, 2], pso.donor: [0.4, 0.6]}
