# The files beside this one were stored by hta 0.1.0, and are never made again.
sweeps:
  stored:
    system: standard
    parameters: {eps: [0.12]}
    points: {list: [[0.5, 0.5], [0.5, 0.37]]}
    observables: sin(pi*x)
    frequencies: [1/2, 1/3]
    iterations: 30000
    analyses: [regime, period, partition]
figures: {}
