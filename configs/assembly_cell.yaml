# An assembly cell: rotors are cured in an oven, three at a time, and then fitted into housings
# All times are made up.
time_unit: s

resources:
  winder: 2
  oven: {batch: 3, max_wait: 120}     # the cure starts when the last rotor is in; the limit counts from its end
  mill: 1
  press: 1
  tray: 2                             # where a rotor waits for its housing
  robot:
    start: in
    travel: {in: 0, winder: 3, oven: 6, tray: 8, press: 9, mill: 12, out: 14}

parts:
  rotor:
    count: 9
    route:
      - robot: 6
      - winder: 85
      - robot: 6
      - oven: 200
      - robot: 6
      - tray: {time: 0, meet: fit}    # its route ends here, since it goes on inside the housing
  housing:
    count: 9                          # as many as there are rotors: the k-th of each meet
    route:
      - robot: 8
      - mill: 70
      - robot: 8
      - press: {time: 25, meet: fit}  # the work starts when both have arrived
      - robot: 8

experiment:
  algorithms: [solve]                 # the swarms know none of these rules
