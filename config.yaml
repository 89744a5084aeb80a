# yaml-language-server: $schema=docs/config.schema.json
#
# The 13 figures of Levnajić and Mezić, "Ergodic theory and visualization. II",
# Chaos 25, 053105 (2015). docs/config.md lists every key.

results: results # relative to the working directory
cluster: {kind: threads} # where blocks run; never affects a value
claims: true # also write results/claims.md; only for the paper's sweeps

# A sweep is one system and one set of starts. Each of its parameter points is a job, whose one
# pass over the orbits gives every observable, frequency and iteration count.
sweeps:
  islands:
    system: standard
    parameters: {eps: 0.12} # a number is fixed
    points: &plane # a YAML anchor, used again below
      grid: {x: 800, y: 800}
    observables: [sin(pi*x)]
    frequencies: [0, 1/2, 1/3, 1/5, golden] # cycles per iteration; fractions are exact
    iterations: [30000, 100000] # snapshots of one pass

  observables:
    system: standard
    parameters: {eps: 0.12}
    points: *plane
    observables:
      - sin(pi*x)
      - sin(3*pi*x)*sin(17*pi*y)
      - sin(15*pi*x)*sin(15*pi*y)
      - sin(2*pi*x)
      - sin(8*pi*x)*cos(2*pi*y)
    frequencies: [1/2, 1/3, 1/5]
    iterations: 30000

  kicks:
    system: standard
    parameters: {eps: [0, 0.06, 0.12, 0.18, 0.24]} # a list is swept
    points: *plane
    observables: [sin(pi*x)]
    frequencies: [1/2, 1/3, golden]
    iterations: 30000

  three_orbits:
    system: standard
    parameters: {eps: 0.12}
    points:
      list: [[0.5, 0.37], [0.45, 0.05], [0.02, 0.01]] # rows of x, y
    observables: [sin(pi*x)]
    frequencies: [1/3]
    iterations: {from: 1, to: 1e6, count: 600, spacing: log} # a range includes both ends

  peaks:
    system: standard
    parameters: {eps: 0.24}
    points: *plane
    observables: [sin(pi*x)]
    frequencies: [1/3]
    iterations: [1e3, 1e4, 1e5]

  froeschle_section:
    system: froeschle
    parameters: {eps: [0.02, 0.03, 0.04], eta: eps/2} # a formula ties eta to eps
    points:
      grid: {x1: 500, y1: 500}
      fixed: {x2: 0, y2: 0}
    observables: &froeschle_observable # a mapping gives a formula a label
      f: 2*cos(2*pi*y1) + cos(2*pi*y1)*cos(2*pi*y2) + cos(12*pi*x2) + cos(12*pi*x1)
    frequencies: [1/2, 1/3, golden]
    iterations: 2e5

  froeschle_volume:
    system: froeschle
    parameters:
      eps: {from: 0.01, to: 0.06, count: 6}
      eta: eps/2
    points: {random: 18^4, seed: 0}
    observables: *froeschle_observable
    frequencies: [1/2, 1/3, golden]
    iterations: 2e5

  extended:
    system: extended_standard
    parameters: {eps: 0.01, delta: 0.001}
    points:
      grid: {x: 50, y: 50, z: 50}
    observables: [sin(4*pi*y)*cos(4*pi*x)*cos(12*pi*z)]
    frequencies: [1/2, 1/3, golden]
    iterations: [2e4, 2e5]

  # The sweeps from here on are small, and serve only the table of claims.
  period_two:
    system: standard
    parameters: {eps: 0.12}
    points:
      list: [[0.5, 0.5], [0.52, 0.51]]
    observables: [sin(pi*x), sin(2*pi*x), cos(2*pi*x)*cos(2*pi*y)]
    frequencies: 1/2
    iterations: 30000

  regimes:
    system: standard
    parameters: {eps: [0.12, 0.18, 0.24]}
    points: {random: 10000}
    observables: sin(pi*x)
    frequencies: 1/3
    iterations: [1e3, 3e4, 1e5]
    analyses: [regime] # chaotic, resonating or neither

  rotation:
    system: standard
    parameters: {eps: [0.06, 0.12, 0.18, 0.24]}
    points:
      grid: {y: 1000}
      within: {y: [0.55, 0.75]} # a window instead of the whole interval
      fixed: {x: 0.5}
    observables: y # its plain average is the rotation number
    frequencies: 0
    iterations: 30000
    weighting: smooth # the weighted Birkhoff average
    analyses: [regime]

  hyperbolic_section: &section
    system: froeschle
    parameters: {eps: [0.02, 0.03, 0.04], eta: eps/2}
    points:
      grid: {x1: 50, y1: 50}
      fixed: {x2: 0, y2: 0}
    observables: cos(2*pi*y1)
    frequencies: 0
    iterations: 2e5
    analyses: [regime]

  elliptic_section:
    <<: *section # the same, but for the keys below
    points:
      grid: {x1: 50, y1: 50}
      fixed: {x2: 0.5, y2: 0}

# `select` keeps some values of a dimension; `panels` and `curves` spread the rest.
# Of several iteration counts a figure shows the last, unless it selects or spreads them.
figures:
  fig01:
    kind: map
    sweep: islands
    select: {frequency: [1/2, 1/3, 1/5, 0], iterations: 30000}
    panels: frequency
    caption: Periodic sets of the standard map light up at their own frequency.

  fig02:
    kind: map
    sweep: observables
    select:
      frequency: 1/2
      observable:
        - sin(3*pi*x)*sin(17*pi*y)
        - sin(2*pi*x)
        - sin(15*pi*x)*sin(15*pi*y)
        - sin(8*pi*x)*cos(2*pi*y)
    panels: observable
    caption: The observables on the left show rings in the period-2 islands; those on the right miss the islands.

  fig03:
    kind: scatter
    sweep: observables
    select:
      frequency: [1/3, 1/5]
      observable: [sin(pi*x), sin(15*pi*x)*sin(15*pi*y)] # across, and up
    panels: frequency
    caption: Two observables together tell resonating sets apart.

  fig04:
    kind: map
    sweep: kicks
    select: {frequency: 1/3, eps: [0, 0.06, 0.18, 0.24]}
    panels: eps
    caption: Sets whose period is a multiple of 3, as the kick grows.

  fig05:
    kind: map
    sweep: kicks
    select: {frequency: golden, eps: [0.06, 0.12, 0.18, 0.24]}
    panels: eps
    caption: The golden invariant circle, before and after it breaks.

  fig06:
    kind: histogram
    sweep: kicks
    select: {eps: 0.24}
    curves: frequency
    annotations: {non-resonating: 3e-6, chaotic: 2e-3, resonating: 0.17}
    caption: The values of h fall into three groups, one for each kind of orbit.

  fig07:
    kind: polar
    sweep: islands
    select: {frequency: [1/3, 1/5], iterations: 100000}
    panels: frequency
    limits: [1e-6, 1]
    caption: Every average in the complex plane. Resonating sets form spokes.

  fig08:
    kind: phase
    sweep: islands
    select: {frequency: [1/2, 1/3, 1/5, golden], iterations: 30000}
    panels: frequency
    caption: The phase tells the islands of a chain apart, and is random in chaos.

  fig09:
    kind: convergence
    sweep: three_orbits
    labels: [resonating, not resonating, chaotic]
    guides: [-1/2, -1]
    caption: How h converges on three kinds of orbit.

  fig10:
    kind: histogram
    sweep: peaks
    curves: iterations
    caption: As T grows the resonating peaks stay, and the others move apart.

  fig11:
    kind: map
    sweep: froeschle_section
    panels: [eps, frequency] # rows, and columns
    limits: [3e-5, 3e-2]
    caption: A section through the Froeschlé map.

  fig12:
    kind: histogram
    sweep: froeschle_volume
    panels: eps
    curves: frequency
    caption: Chaos takes over the Froeschlé map as the coupling grows.

  fig13:
    kind: histogram
    sweep: extended
    curves: frequency
    caption: The extended standard map has a single, chaotic peak.
