clock: "06:00"
time_unit: s
resources:
  robot: {grippers: 2, switch: 2, travel: {in: 0, lathe: 4, washer: 8, out: 12}}
  lathe: {capacity: 2, setup: 30, down: [{from: 150, to: 210, unit: 1}]}
  washer: {batch: 2, mixed: true, max_stay: 120}
parts:
  shaft: {count: 3, route: [robot: 6, lathe: 70, robot: 6, washer: 60, robot: 6]}
  flange: {count: 3, due: 500, route: [robot: 6, lathe: {time: 50, max_stay: 140}, robot: 6, washer: 40, robot: 6]}
