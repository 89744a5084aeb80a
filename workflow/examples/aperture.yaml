# The 4-D Hénon map: a ring with one sextupole. Its dynamic aperture, frequency map and footprint.
systems:
  ring:
    variables: {x: real, px: real, y: real, py: real}
    parameters: {Qx: 0.168, Qy: 0.201}
    let: # the momenta after the sextupole's kick
      kx: px + x^2 - y^2
      ky: py - 2*x*y
    map:
      x: x*cos(2*pi*Qx) + kx*sin(2*pi*Qx)
      px: kx*cos(2*pi*Qx) - x*sin(2*pi*Qx)
      y: y*cos(2*pi*Qy) + ky*sin(2*pi*Qy)
      py: ky*cos(2*pi*Qy) - y*sin(2*pi*Qy)

sweeps:
  aperture: &plane
    system: ring
    points:
      grid: {x: 500, y: 500}
      within: {x: [0, 0.6], y: [0, 0.6]}
      fixed: {px: 0, py: 0}
    iterations: 50000
    analyses: {lifetime: {until: x^2 + y^2 > 4}}

  tunes:
    <<: *plane
    iterations: 4096
    analyses:
      rotation:
        angles: {x: "atan2(-px, x)", y: "atan2(-py, y)"}

figures:
  aperture: {kind: lifetime, sweep: aperture, caption: The turns that each particle survives.}
  frequency_map:
    kind: rotation
    sweep: tunes
    drift: true
    select: {angle: x}
    caption: Resonances show as lines along which the tune drifts.
  footprint: {kind: footprint, sweep: tunes, caption: The same particles in the plane of tunes.}
