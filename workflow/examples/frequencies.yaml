# The spectrum of each orbit along a line of starts. Evenly spaced frequencies are summed by FFT.
sweeps:
  scan:
    system: standard
    parameters: {eps: 0.12}
    points:
      grid: {y: 800}
      within: {y: [0, 0.5]}
      fixed: {x: 0.5}
    observables: cos(2*pi*x) + sin(2*pi*y)
    frequencies: {from: 0, to: 1/2, count: 1001}
    iterations: 2000 # short, so that no line falls between two frequencies
    weighting: smooth

figures:
  scan:
    axes: [y, frequency]
    limits: [1e-5, 1]
    caption: Lines follow the rotation number and its harmonics; chaotic orbits fill the spectrum.
