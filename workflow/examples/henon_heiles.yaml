# The Poincaré section x = 0 of the Hénon–Heiles system, at three energies.
sweeps:
  section:
    system: henon_heiles
    parameters: {E: [1/12, 1/8, 1/6]}
    points:
      grid: {y: 300, py: 300}
      within: {y: [-0.52, 1], py: [-0.6, 0.6]}
      fixed: # px follows from the energy; outside the shell there is no start
        x: 0
        px: sqrt(2*E - py^2 - y^2 + 2*y^3/3)
    sample: {section: x, direction: up, step: 0.4}
    iterations: 1000
    analyses: [lyapunov]

figures:
  section: {kind: lyapunov, caption: Chaos takes over as the energy grows.}
