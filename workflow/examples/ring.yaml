# A section through one node of a ring of standard maps, as the coupling grows.
systems:
  ring:
    network: {ring: 8}
    variables: {x: [0, 1], y: [0, 1]} # of every node
    parameters: [eps, mu]
    map:
      y: y + eps*sin(2*pi*x) + mu/degree*neighbours(sin(2*pi*(x - x_j)))
      x: x + y'

sweeps:
  section:
    system: ring
    parameters: {eps: 0.12, mu: [0.001, 0.01, 0.04]}
    points:
      grid: {x_0: 200, y_0: 200} # node 0
      fixed: {x: 0.5, y: 0} # all others rest in their main island
    observables: cos(2*pi*x_0)
    frequencies: 1/2
    iterations: 10000

figures:
  section: {caption: The period-2 islands of node 0 outlast the circles around them.}
