# A scan over 64 frequencies along one line of starts, all from one pass over the orbits.
sweeps:
  scan:
    system: standard
    parameters: {eps: 0.12}
    points:
      grid: {y: 2000}
      fixed: {x: 0.5}
    observables: cos(2*pi*x)
    frequencies: {from: 1/120, to: 64/120, count: 64}
    iterations: 600 # short, so that each frequency catches a band of rotation numbers

figures:
  scan:
    axes: [y, frequency]
    limits: [1e-4, 1]
    caption: The spectrum of each orbit. The bright ridge follows the rotation number.
