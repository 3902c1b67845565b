# Whether a faster MPC rides out harder pushes in a trot.
version: 1
scenario:
  pushes: [{at: 1.2, force: [600, 0, 0], duration: 0.1}]
  commands: [{sequence: [{gait: trot, duration: 1.5, velocity: [0.3, 0, 0]}]}]
vary:
  mpc.rate: [50, 400]
  pushes.0.force.norm: [600, 750, 900]
  pushes.0.force.angle: [0, 0.785, 1.571, 2.356, 3.142, 3.927, 4.712, 5.498]
  pushes.0.at: [1.2, 1.37]
seeds: 1
