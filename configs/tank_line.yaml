# A tank line: one hoist, soak windows, and two kinds of rack
# Racks are cleaned, pickled, plated and rinsed. All times are made up.
time_unit: s

resources:
  degrease: {}                      # {} is one unit with no rules
  pickle: {}
  rinse: {}
  zinc: 2                           # two plating tanks side by side
  seal: {setup: 60}                 # its bath is adjusted between racks of different families
  hoist:
    max_wait: 0                     # a wet rack may not hang in the air
    start: in
    travel: {in: 0, degrease: 3, pickle: 6, rinse: 9, zinc: 13, seal: 17, out: 20}    # seconds along the rail

parts:
  bolts:
    count: 6
    route:
      - hoist: 12                   # lifting and lowering; the trip comes on top
      - degrease: {time: 180, max_wait: 120}
      - hoist: 12
      - pickle: {time: 90, max_wait: 10}      # any longer etches the thread
      - hoist: 12
      - rinse: {time: 30, max_wait: 60}
      - hoist: 12
      - zinc: {time: 480, max_wait: 45}
      - hoist: 12
      - seal: {time: 40, max_wait: 15}
      - hoist: 12
  brackets:
    count: 4
    route:
      - hoist: 12
      - degrease: {time: 240, max_wait: 120}
      - hoist: 12
      - rinse: {time: 30, max_wait: 60}
      - hoist: 12
      - zinc: {time: 360, max_wait: 45}
      - hoist: 12
      - seal: {time: 60, max_wait: 15}
      - hoist: 12

experiment:
  algorithms: [solve]               # the swarms know none of these rules
