# The swing equations of a made-up power grid. After a kick to one plant, does it fall back in step?
systems:
  grid:
    network:
      edges: [[coal, town], [town, mill], [mill, hydro], [hydro, city], [city, coal], [city, wind]]
      nodes: # the power that each feeds in or draws
        node: [coal, hydro, wind, town, mill, city]
        P: [1, 1, 1, -1, -1, -1]
    variables: {theta: [-pi, pi], v: real}
    parameters: {K: 6, damping: 0.15}
    flow:
      theta: v
      v: P - damping*v + K*neighbours(sin(theta_j - theta))
    dissipative: true

sweeps:
  basin:
    system: grid
    points:
      grid: {theta_wind: 200, v_wind: 200}
      within: {v_wind: [-12, 12]}
      fixed: {theta: 0, v: 0}
    sample: {step: 0.1}
    transient: 100
    duration: 40
    observables: v
    frequencies: 0

figures:
  basin:
    select: {node: [wind, city]}
    caption: The mean frequency deviation. Where it is zero, the grid has recovered.
