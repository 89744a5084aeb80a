# How chaotic the sea is, which periods the islands have, and what the orbits look like.
sweeps:
  plane:
    system: standard
    parameters: {eps: 0.16}
    points:
      grid: {x: 500, y: 500}
    iterations: 10000
    analyses: {lyapunov: {}, regime: {by: lyapunov}, period: {max: 16}}

  orbits:
    system: standard
    parameters: {eps: 0.16}
    points: {random: 160}
    iterations: 1
    analyses: {orbit: {length: 1500}}

figures:
  exponent: {kind: lyapunov, sweep: plane, caption: The largest Lyapunov exponent.}
  periods: {kind: period, sweep: plane, caption: The period of each island.}
  portrait: {kind: portrait, sweep: orbits, caption: "160 orbits, each in one colour."}
