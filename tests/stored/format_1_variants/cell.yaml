resources: {a: 1, b: 1}
parts:
  A: {count: 2, route: [a: 3, b: 2.5]}
  B: {route: [b: 1, a: 4]}
