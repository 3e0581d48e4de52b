time_unit: s
resources:
  robot: {grippers: 2, switch: 1, spread: 10%, travel: {in: 0, oven: 4, feeder: 7, bench: 8, out: 10}}
  oven: {batch: 2, max_wait: 60}
  feeder: 2
  bench: 1
parts:
  box: {count: 2, route: [robot: {pick: 4, place: 6}, oven: {time: 240, spread: 4}, robot: 10, bench: {time: 30, meet: glue}, robot: 10]}
  lid: {count: 2, route: [robot: 10, feeder: {time: 0, meet: glue}]}
