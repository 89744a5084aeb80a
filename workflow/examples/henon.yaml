# Hénon's area-preserving map. Most orbits escape: their values are NaN, drawn in grey.
systems:
  henon:
    variables: {x: real, y: real}
    parameters: {c: 0.24, s: sqrt(1 - c^2)} # defaults: the cosine and sine of the rotation
    map:
      x: c*x - s*(y - x^2)
      y: s*x + c*(y - x^2)

sweeps:
  henon:
    system: henon
    points:
      grid: {x: 400, y: 400}
      within: {x: [-1, 1], y: [-1, 1]}
    observables: x
    frequencies: [1/5, 0]
    iterations: 30000
    analyses: period

figures:
  henon:
    panels: frequency
    caption: The period-5 islands resonate at 1/5.
  henon_period:
    kind: period
    caption: Periods, chaos and escape.
