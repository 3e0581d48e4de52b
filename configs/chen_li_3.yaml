# Chen and Li's small net with lots 3/3; the optimum is known
name: chen_li_3
resources: {R1: 1, R2: 1, R3: 1, R4: 1, R5: 1, R6: 1}
parts:
  J1:
    count: 3
    route: [R3: 3, {R2: 2, R5: 4}, R3: 4, R6: 3, R4: 5]
  J2:
    count: 3
    route: [R4: 2, R1: 4, R3: 4, R2: 3, R3: 5]
published:
  source: Huang, Yang and Zhou, manuscript in the GitHub repository starnjust/bdd (optimum, by A*)
  best: 51
