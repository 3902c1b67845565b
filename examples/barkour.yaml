# The Barkour course, from one goal. The via points say which way round the course goes, and
# `keep_off` marks the broad jump's board, which is flat and so cannot be seen in depth.
version: 1
robot: go2
terrain: {kind: barkour}
# The default, given so that `randomize` does not draw it. To stand on the A-frame takes 0.58.
plant: {friction: 0.8}
commands:
  - goal:
      x: 4.0
      y: -4.0
      speed: 1.3
      jumps: true
      via:
        - [1.2, 0.06] # the weave
        - [2.0, -0.26]
        - [2.7, 0.08]
        - [3.3, -0.27]
        - [3.85, 0.08]
        - [4.2, -0.35]
        - [3.6, -0.92] # the A-frame
        - [3.0, -1.34]
        - [2.09, -1.98]
        - [1.2, -2.6]
        - [0.62, -3.05]
        - [0.6, -3.6]
        - [1.4, -3.9] # the broad jump
      keep_off:
        - [[2.0, -5.0], [2.5, -5.0], [2.5, -3.0], [2.0, -3.0]]
