# A zoom into an island chain of the standard map, where smaller chains ring each island.
sweeps:
  zoom:
    system: standard
    parameters: {eps: 0.18}
    points:
      grid: {x: 400, y: 400}
      within: {x: [0.36, 0.64], y: [0.28, 0.46]}
    observables: cos(2*pi*x) + sin(2*pi*y)
    frequencies: [1/3, 1/15]
    iterations: 20000
    analyses: {period: {max: 64}}

figures:
  zoom:
    panels: frequency
    caption: One island of a period-3 chain, and the period-15 chain within it.
  zoom_period:
    kind: period
    caption: The period of each chain.
