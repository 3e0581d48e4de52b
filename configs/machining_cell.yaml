# A tended machining cell: a robot on a rail, set-ups, pallets and an operator
# All times are made up.
time_unit: s

resources:
  lathe: {capacity: 2, setup: 240, last: round}     # both are set up for round parts now
  mill:
    setup: {round: {flat: 90}, flat: {round: 150}}  # from family to family
  gauge: 1
  shelf: 2
  operator: 1
  pallet: 5
  robot: {start: in, travel: {in: 0, lathe: 4, shelf: 6, mill: 9, gauge: 12, out: 14}}

parts:
  shaft:
    count: 6
    family: round
    with: pallet                          # held from the first step to the last
    route:
      - robot: 5
      - lathe: {time: 8, with: robot}     # chucking holds the lathe and the robot
      - lathe: 210                        # the same lathe; the robot is free again
      - robot: 5
      - optional: [shelf: 0, robot: 5]    # a place to wait, if that helps
      - mill: {time: 8, with: robot}
      - mill: 70
      - robot: 5
  flange:
    count: 4
    family: flat
    with: pallet
    route:
      - robot: 5
      - either:                           # turned, or milled more slowly
          - [lathe: {time: 8, with: robot}, lathe: 130]
          - [mill: {time: 8, with: robot}, mill: 170]
      - robot: 5
      - gauge: {time: 45, with: operator}
      - robot: 5

experiment:
  algorithms: [solve]                     # the swarms know none of these rules
