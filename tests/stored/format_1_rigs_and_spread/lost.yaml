resources:
  washer: {max_wait: 20}
  robot: {down: [{from: 0, to: 300}]}
parts:
  shaft: {count: 2, route: [washer: 45, robot: 5]}
inside:
  - {part: shaft, at: washer, left: 30}
