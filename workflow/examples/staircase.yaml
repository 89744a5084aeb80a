# The circle map's rotation number: the devil's staircase, and the tongues that its steps make.
systems:
  circle:
    variables: {x: [0, 1]}
    parameters: [Omega, K]
    map: {x: x + Omega - K/(2*pi)*sin(2*pi*x)}
    dissipative: true

sweeps:
  staircase: &circle
    system: circle
    parameters:
      Omega: {from: 0, to: 1, count: 4000}
      K: 1
    points: {list: [0.1]}
    transient: 1000
    iterations: 4096
    analyses: [rotation]

  plane:
    <<: *circle
    parameters:
      Omega: {from: 0, to: 1, count: 800}
      K: {from: 0, to: 2, count: 600}

figures:
  staircase: {kind: rotation, sweep: staircase, caption: Every rational rotation holds on an interval.}
  tongues:
    kind: rotation
    sweep: plane
    caption: Each tongue has one colour.
