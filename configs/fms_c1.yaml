# The paper's Table 5: robot r2 holds one part, and is a centre resource
# The cell of Ezpeleta, Colom and Martinez (1995): four machines and three robots, with no buffers.
name: fms_c1
resources: {m1: 2, m2: 2, m3: 2, m4: 2, r1: 1, r2: 1, r3: 1}
parts:
  J1:
    count: 8
    route: [r2: 8, m2: 34, r2: 5]
  J2:
    count: 12
    routes:
      - [r1: 4, m1: 32, r2: 8, m2: 38, r3: 5]
      - [r1: 4, m3: 23, r2: 6, m4: 20, r3: 5]
  J3:
    count: 8
    route: [r3: 5, m4: 22, r2: 4, m3: 17, r1: 6]
pso:
  particles: 20
  iterations: 10000
  c1: 2
  c2: 2
  inertia: [[1.0, 1.0], [1.0, 0.6], [0.9, 0.6], [0.9, 0.5]]
  position: [-10, 10]
  velocity: [-5, 5]
experiment:
  algorithms: [pso, mpso]
  seeds: 10
  policy: paper
published:
  source: Xing, Kang and Gao (2014), Tables 4 and 5, doi:10.13195/j.kzyjc.2013.0847
  best: 387
  table:
    - {algorithm: pso, inertia: [1.0, 1.0], average: 446.2, best: 429}
    - {algorithm: pso, inertia: [1.0, 0.6], average: 433.5, best: 421}
    - {algorithm: pso, inertia: [0.9, 0.6], average: 434.4, best: 419}
    - {algorithm: pso, inertia: [0.9, 0.5], average: 424.9, best: 408}
    - {algorithm: mpso, inertia: [1.0, 1.0], average: 416.2, best: 402}
    - {algorithm: mpso, inertia: [1.0, 0.6], average: 407.6, best: 387}
    - {algorithm: mpso, inertia: [0.9, 0.6], average: 408.7, best: 391}
    - {algorithm: mpso, inertia: [0.9, 0.5], average: 405.5, best: 392}
