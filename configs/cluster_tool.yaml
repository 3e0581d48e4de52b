# A cluster tool: one arm with two blades serves four chambers
# All times are made up.
time_unit: s

resources:
  etch: {capacity: 2, max_wait: 15}   # a wafer that stays in the hot chamber is over-etched
  strip: {max_wait: 20}
  cool: 1
  arm:
    grippers: 2                       # it can swap: take the finished wafer out, and put the next one in
    switch: 2                         # turning from one blade to the other
    start: in
    travel:                           # the chambers stand in a ring, and every turn takes about as long
      in: {etch: 3, strip: 3, cool: 3, out: 2}
      etch: {strip: 3, cool: 3, out: 3}
      strip: {cool: 3, out: 3}
      cool: {out: 3}

parts:
  wafer:
    count: 12
    route:
      - arm: {pick: 4, place: 5}      # the pick is at the station before, and the place at the one after
      - etch: 110
      - arm: {pick: 5, place: 5}
      - strip: 45
      - arm: {pick: 5, place: 3}
      - cool: 30
      - arm: 7                        # a bare time is split: 3 and 4
  monitor:                            # test wafers, which are not stripped
    count: 2
    route: [arm: {pick: 4, place: 5}, etch: 60, arm: {pick: 5, place: 3}, cool: 30, arm: 7]

experiment:
  algorithms: [solve]                 # the swarms know none of these rules
