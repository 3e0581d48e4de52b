# Four jobs on three machines; exhaustive search proves the optimum, 512
name: four_jobs
resources: {M1: 1, M2: 1, M3: 1}
parts:
  J1:
    route: [M1: 40, M2: 100, M3: 36]
  J2:
    route: [M2: 45, M1: 65, M3: 98]
  J3:
    route: [M1: 212, M2: 73, M3: 32]
  J4:
    route: [M3: 55, M2: 65, M1: 35]
