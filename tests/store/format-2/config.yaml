# The files beside this one are in format 2, and are never made again.
sweeps:
  stored:
    system: standard
    parameters: {eps: {from: 0.1, to: 0.2, count: 11}}
    points: {list: [[0.5, 0.5], [0.5, 0.37]]}
    observables: sin(pi*x)
    frequencies: [1/2, 1/3]
    iterations: 30000
    analyses: [period]
figures: {}
