# Two flows with periodic forcing, looked at once a period. Islands are motions that lock to it.
systems:
  pendulum:
    variables: {x: [-pi, pi], v: real}
    parameters: [a, Omega]
    flow: {x: v, v: -sin(x) + a*cos(Omega*t)}

sweeps:
  pendulum:
    system: pendulum
    parameters: {a: 0.3, Omega: 2}
    points:
      grid: {x: 200, v: 200}
      within: {v: [-3.2, 3.2]}
    sample: {every: 2*pi/Omega, steps: 8}
    iterations: 2000
    analyses: {period: {max: 12}, regime: {by: lyapunov}}

  gyre:
    system: double_gyre
    parameters: {eps: 0.1}
    points:
      grid: {x: 200, y: 100}
    sample: {every: 2*pi/Omega, steps: 12}
    iterations: 1500
    analyses: {period: {max: 12}, regime: {by: lyapunov}}

figures:
  pendulum: {kind: period, sweep: pendulum, caption: The period of each motion of a forced pendulum.}
  gyre: {kind: period, sweep: gyre, caption: Fluid that the double gyre never mixes.}
