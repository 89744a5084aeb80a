# Pictures whose axes are parameters. Many parameter points share each block and each job.
sweeps:
  kicks:
    system: standard
    parameters:
      eps: {from: 0, to: 0.3, count: 600}
    points:
      grid: {y: 600}
      fixed: {x: 0.5}
    observables: cos(2*pi*x)
    frequencies: 1/3
    iterations: 30000
    analyses: {period: {max: 12}}

  coupling:
    system: froeschle
    parameters:
      eps: {from: 0, to: 0.6, count: 400}
      eta: {from: 0, to: 0.4, count: 400}
    points:
      list: [[0.5, 0.51, 0.5, 0.02]] # beside the period-2 orbit of the uncoupled maps
    observables: cos(2*pi*x1)
    frequencies: 1/2
    iterations: 10000

figures:
  kicks:
    kind: period
    sweep: kicks
    axes: [eps, y]
    caption: Resonances of the standard map widen with the kick, overlap, and leave chaos.
  coupling:
    sweep: coupling
    axes: [eps, eta]
    limits: [1e-3, 1]
    caption: Where one start of the Froeschlé map stays in the period-2 resonance.
