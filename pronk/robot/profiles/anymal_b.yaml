# ANYmal B, 30 kg. Its URDF says 80 N·m and ±9.42 rad; the robot has 40 N·m, and its legs would
# hit each other long before those angles.
version: 1
name: anymal_b
urdf: package://example-robot-data/robots/anymal_b_simple_description/robots/anymal.urdf
feet: {LF: LF_FOOT, RF: RF_FOOT, LH: LH_FOOT, RH: RH_FOOT}
joints:
  LF_HAA: {stand: -0.1, range: [-0.75, 0.75], torque: 40}
  LF_HFE: {stand: 0.7, range: [-0.9, 2.3], torque: 40}
  LF_KFE: {stand: -1.0, range: [-2.6, 0.1], torque: 40}
  RF_HAA: {stand: 0.1, range: [-0.75, 0.75], torque: 40}
  RF_HFE: {stand: 0.7, range: [-0.9, 2.3], torque: 40}
  RF_KFE: {stand: -1.0, range: [-2.6, 0.1], torque: 40}
  LH_HAA: {stand: -0.1, range: [-0.75, 0.75], torque: 40}
  LH_HFE: {stand: -0.7, range: [-2.3, 0.9], torque: 40}
  LH_KFE: {stand: 1.0, range: [-0.1, 2.6], torque: 40}
  RH_HAA: {stand: 0.1, range: [-0.75, 0.75], torque: 40}
  RH_HFE: {stand: -0.7, range: [-2.3, 0.9], torque: 40}
  RH_KFE: {stand: 1.0, range: [-0.1, 2.6], torque: 40}
# Its drives are series-elastic. The spring's stiffness is assumed.
drive: {spring: 170}
gaits:
  trot: {period: 0.68, duty: 0.56, step_height: 0.1, max_velocity: [1.5, 0.5, 1.0], top_speed: 2.5}
navigation:
  stairs: {period: 0.6, duty: 0.56, step_height: 0.1, max_velocity: [0.45, 0.15, 0.4]}
# From `pronk robot measure`.
abilities: {step: 0.195, trot_step: 0.202, jump_gap: 0.83, jump_up: 0.45, jump_down: 0.683, run_gap: 0.781}
