# The standard nontwist map of del-Castillo-Negrete and Morrison. Its chains come in twins, one on
# each side of the shearless curve.
systems:
  nontwist:
    variables: {x: [-0.5, 0.5], y: real}
    parameters: [a, b]
    map:
      y: y - b*sin(2*pi*x)
      x: x + a*(1 - y'^2)

sweeps:
  twins:
    system: nontwist
    parameters: {a: 0.615, b: [0.2, 0.4]}
    points:
      grid: {x: 400, y: 400}
      within: {y: [-1, 1]} # a real variable needs a window
    observables: cos(2*pi*x) + y
    frequencies: [1/2, 3/5]
    iterations: 10000

figures:
  twins:
    panels: [b, frequency]
    caption: Twin chains of periods 2 and 5.
