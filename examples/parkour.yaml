# Onto a 40 cm platform, over a 70 cm gap, and down again. The robot is told only the goal.
version: 1
terrain:
  kind: boxes
  boxes:
    - {x: 2.6, y: 0, length: 2.2, width: 3, height: 0.4}
    - {x: 5.5, y: 0, length: 2.2, width: 3, height: 0.4}
commands:
  - goal: {x: 8, y: 0, yaw: 0, jumps: true}
