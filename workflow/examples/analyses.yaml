# Which orbits are chaotic, which are periodic, and with what period.
sweeps:
  plane:
    system: standard
    parameters: {eps: 0.12}
    points:
      grid: {x: 400, y: 400}
    observables: cos(2*pi*x)
    frequencies: [1/3, 0]
    iterations: 30000
    weighting: smooth
    analyses: [regime, period, partition]

  standard:
    system: standard
    parameters:
      eps: {from: 0.02, to: 0.4, count: 20}
    points: &sample {random: 2000}
    observables: cos(2*pi*x)
    frequencies: 0
    iterations: 30000
    analyses: regime

  froeschle:
    system: froeschle
    parameters:
      eps: {from: 0.005, to: 0.08, count: 16}
      eta: eps/2
    points: *sample
    observables: cos(2*pi*x1)
    frequencies: 0
    iterations: 30000
    analyses: regime

figures:
  regime:
    kind: regime
    sweep: plane
    select: {frequency: 1/3}
    caption: Chaos, the sets that resonate at 1/3, and the other regular orbits.
  period:
    kind: period
    sweep: plane
    caption: The period of each start's set.
  partition:
    kind: partition
    sweep: plane
    panels: frequency
    caption: The periodic partition at 1/3 and the ergodic one. Shades are a chain's islands.
  standard_share:
    kind: share
    sweep: standard
    title: Standard map
    caption: The chaotic share of the standard map's phase space.
  froeschle_share:
    kind: share
    sweep: froeschle
    title: Froeschlé map, η = ε/2
    caption: The chaotic share of the Froeschlé map's phase space.
