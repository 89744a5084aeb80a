# A zoom into an island chain of the standard map, where smaller chains ring each island.
sweeps:
  zoom:
    system: standard
    parameters: {eps: 0.18}
    points:
      grid: {x: 500, y: 500}
      within: {x: [0.38, 0.62], y: [0.33, 0.47]}
    observables: cos(2*pi*x) + sin(2*pi*y)
    frequencies: [1/3, 1/6]
    iterations: 20000
    analyses: {period: {max: 64}}

figures:
  zoom:
    panels: frequency
    caption: One island of a period-3 chain, and its surroundings.
  zoom_period:
    kind: period
    caption: The period of each chain.
