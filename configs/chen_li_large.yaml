# Chen and Li's large net with lots 1/1/1/1/2; the optimum is known
name: chen_li_large
resources: {R1: 1, R2: 1, R3: 1, R4: 1, R5: 1, R6: 2, R7: 2, R8: 2, R9: 2, R10: 2, R11: 2, R12: 2}
parts:
  J1:
    routes:
      - [R1: 5, R6: 2, R2: 4, R7: 6, R3: 2]
      - [R1: 5, R8: 3, R3: 2, R9: 1, R3: 2]
  J2:
    route: [R2: 3, R11: 2, R2: 3, R7: 2, R5: 4]
  J3:
    route: [R3: 5, R9: 2, R3: 3, R8: 2, R1: 7]
  J4:
    routes:
      - [R4: 5, R11: 3, R2: 4, R10: 1, R2: 2]
      - [R4: 5, R9: 2, R3: 4, R7: 3, R2: 2]
  J5:
    count: 2
    route: [R5: 6, R12: 3, R1: 3, R6: 1, R1: 7]
published:
  source: Huang, Yang and Zhou, manuscript in the GitHub repository starnjust/bdd (optimum, by A*)
  best: 36
