# A full ε × η sweep of the Froeschlé map, on the section through the second map's elliptic point.
sweeps:
  coupling:
    system: froeschle
    parameters:
      eps: [0.02, 0.04, 0.06]
      eta: {from: 0, to: 0.02, count: 3}
    points:
      grid: {x1: 200, y1: 200}
      fixed: {x2: 1/2, y2: 0}
    observables: cos(2*pi*x1) + cos(2*pi*y1)
    frequencies: 1/2
    iterations: 20000

figures:
  coupling:
    panels: [eps, eta]
    caption: The period-2 resonance and the chaos around it, as kick and coupling grow.
