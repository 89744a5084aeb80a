# Arnold's tongues: where the circle map locks to a rational rotation, over a plane of parameters.
systems:
  circle:
    variables: {x: [0, 1]}
    parameters: [Omega, K]
    map: {x: x + Omega - K/(2*pi)*sin(2*pi*x)}
    dissipative: true

sweeps:
  tongues:
    system: circle
    parameters:
      Omega: {from: 0, to: 1, count: 800}
      K: {from: 0.002, to: 1.5, count: 600}
    points: {list: [0.1]}
    observables: cos(2*pi*x)
    frequencies: 0
    transient: 2000 # time to reach the attractor
    iterations: 10000
    analyses: {period: {max: 16}}

figures:
  tongues:
    kind: period
    axes: [Omega, K]
    caption: The period of the attractor. Period 1 also stands for no locking; chaos begins at K = 1.
