# The paper's cell with machines of capacity 3, robots of 2, and lots 10/20/10
# The cell of Ezpeleta, Colom and Martinez (1995): four machines and three robots, with no buffers.
name: In10
resources: {m1: 3, m2: 3, m3: 3, m4: 3, r1: 2, r2: 2, r3: 2}
parts:
  J1:
    count: 10
    route: [r2: 8, m2: 34, r2: 5]
  J2:
    count: 20
    routes:
      - [r1: 4, m1: 32, r2: 8, m2: 38, r3: 5]
      - [r1: 4, m3: 23, r2: 6, m4: 20, r3: 5]
  J3:
    count: 10
    route: [r3: 5, m4: 22, r2: 4, m3: 17, r1: 6]
published:
  source: Wang, Xing, Li and Luo, Tables 2 and 3, best of five methods, doi:10.1016/j.apm.2017.11.018
  best: 242
