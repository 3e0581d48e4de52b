# A laboratory cell: plates with incubation windows, and one arm
# All times are made up.
time_unit: min

resources:
  dispenser: {setup: 2}             # it is flushed between reagents
  incubator: 6
  washer: {max_wait: 2}             # a washed plate dries out
  reader: {}
  arm:
    max_wait: 0
    travel:                         # from station to station; the way back takes as long
      in: {dispenser: 0.2, incubator: 0.4, washer: 0.3, reader: 0.5, out: 0.6}
      dispenser: {incubator: 0.3, washer: 0.2, reader: 0.4, out: 0.5}
      incubator: {washer: 0.2, reader: 0.3, out: 0.4}
      washer: {reader: 0.2, out: 0.3}
      reader: {out: 0.2}

parts:
  elisa:
    count: 5
    route:
      - arm: 0.3
      - dispenser: {time: 3, max_wait: 1}
      - arm: 0.3
      - incubator: {time: 30, max_wait: 3}      # 30 to 33 minutes
      - arm: 0.3
      - washer: 4
      - arm: 0.3
      - dispenser: {time: 2, max_wait: 1}
      - arm: 0.3
      - incubator: {time: 10, max_wait: 0.5}    # the colour develops, and must be read on time
      - arm: 0.3
      - reader: 3
      - arm: 0.3
  viability:
    count: 4
    route:
      - arm: 0.3
      - dispenser: {time: 2, max_wait: 1}
      - arm: 0.3
      - incubator: {time: 45, max_wait: 10}
      - arm: 0.3
      - reader: 6
      - arm: 0.3

experiment:
  algorithms: [solve]               # the swarms know none of these rules
