# The paper's small example (its Figure 2), commented as a starter
# Copy it with:  petripso export small --to yaml -o my_cell.yaml
# With no `name:` key, a system is named after its file.

resources:                  # how many parts each one holds at once: a number, or `unlimited`
  r1: 2
  r2: 2

parts:
  J1:
    count: 3                # copies to make; 1 if left out
    route: [r1: 2, r2: 4]   # each step is `resource: time`; a part keeps r1 until it has r2
  J2:
    count: 2
    route: [r2: 2, r1: 4]   # against J1's direction, so a careless order jams the cell

# More ways to write a route:
#   route: [r1: 2.5, {m1: 32, m2: 23}]     a decimal time, then either of two machines
#   route: [r1: 2, shelf: 0, r2: 4]        a buffer is a resource with time 0
#   routes: [[r1: 2, r2: 4], [r2: 9]]      each copy follows one of several routes

pso:                        # for `run` and `compare`; whatever is left out is as in the paper
  iterations: 100
  position: [-5, 5]
  velocity: [-2.5, 2.5]

experiment:
  algorithms: [pso, mpso]   # also: random, sa, ga, rule, beam, astar, solve
  seeds: 10
  policy: exact             # or `paper`, the paper's one-step look-ahead
