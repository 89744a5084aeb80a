# A first study. `hta check` says what it costs, and `hta run` draws results/figures/islands.png.
# Edit it and run it again: only what the edit changed is computed.

# Your own map. This one is the standard map, which is also built in as `standard`.
systems:
  my_map:
    variables: {x: [0, 1], y: [0, 1]} # [low, high] wraps around; `real` does not
    parameters: [eps]
    map: # y is the old value, and y' the new one
      y: y + eps*sin(2*pi*x)
      x: x + y'

sweeps:
  islands:
    system: my_map
    parameters: {eps: [0.12, 0.18]} # a number is fixed; a list is swept
    points:
      grid: {x: 300, y: 300} # or random: 10000, or file: starts.csv
    observables: [sin(pi*x)]
    frequencies: [1/2, 1/3] # 1/3 lights up the sets of period 3, 6, 9, ...
    iterations: 10000

figures:
  islands:
    kind: map # or phase, scatter, polar, histogram, convergence, ...
    sweep: islands
    panels: [eps, frequency] # rows, and columns
    caption: Bright islands are periodic sets that resonate with the frequency.
