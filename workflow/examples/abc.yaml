# The six vortices of the ABC flow, as the largest parts of its ergodic partition.
sweeps:
  vortices:
    system: abc
    points:
      grid: {x: 150, y: 150, z: 2}
      within: {z: [-pi/2, 3*pi/2]} # the planes z = 0 and z = π
    sample: {step: 0.3}
    duration: 3000
    analyses:
      regime: {by: lyapunov}
      period: {max: 1} # a flow that is sampled at every step has none
      rotation: {}
      partition: {radius: 0.06}

figures:
  vortices: {kind: partition, caption: Each colour is one vortex; chaos lies between them.}
