# Which members of a club resonate when one of them is driven? The graph is Zachary's karate club
# (Journal of Anthropological Research 33, 452, 1977), as NetworkX has it.
systems:
  club:
    network: {named: karate_club}
    variables: {q: real, p: real}
    parameters: [nu]
    let:
      driven: degree == 16 # only the instructor, node 0, has 16 friends
    flow:
      q: p
      p: neighbours(sin(q_j - q)) - q - 0.05*p + 0.1*driven*cos(2*pi*nu*t)
    dissipative: true

sweeps:
  driven:
    system: club
    parameters: {nu: [0.193, 0.28, 0.678]}
    points:
      random: 1
      within: {q: [-0.01, 0.01], p: [-0.01, 0.01]}
    sample: {every: 1/nu, steps: 24}
    transient: 200
    iterations: 200
    observables: hypot(q, p/(2*pi*nu))
    frequencies: 0

figures:
  driven: {kind: network, scale: log, caption: Each driving frequency finds another part of the club.}
