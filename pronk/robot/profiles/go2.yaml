# Unitree Go2, 16 kg. Torques, speeds and the torque curve are those of Unitree's own actuator model.
# The hips keep within ±0.86 rad, as they must on the robot, though the URDF allows more.
version: 1
name: go2
urdf: package://example-robot-data/robots/go2_description/urdf/go2.urdf
feet: {LF: FL_foot, RF: FR_foot, LH: RL_foot, RH: RR_foot}
foot_radius: 0.022
joints:
  FL_hip_joint: {stand: 0.0, range: [-0.86, 0.86], torque: 23.4, speed: 30}
  FL_thigh_joint: {stand: 0.8, torque: 23.4, speed: 30}
  FL_calf_joint: {stand: -1.55, torque: 44.9, speed: 15.6}
  FR_hip_joint: {stand: 0.0, range: [-0.86, 0.86], torque: 23.4, speed: 30}
  FR_thigh_joint: {stand: 0.8, torque: 23.4, speed: 30}
  FR_calf_joint: {stand: -1.55, torque: 44.9, speed: 15.6}
  RL_hip_joint: {stand: 0.0, range: [-0.86, 0.86], torque: 23.4, speed: 30}
  RL_thigh_joint: {stand: 0.8, torque: 23.4, speed: 30}
  RL_calf_joint: {stand: -1.55, torque: 44.9, speed: 15.6}
  RR_hip_joint: {stand: 0.0, range: [-0.86, 0.86], torque: 23.4, speed: 30}
  RR_thigh_joint: {stand: 0.8, torque: 23.4, speed: 30}
  RR_calf_joint: {stand: -1.55, torque: 44.9, speed: 15.6}
# Fitted to a log of one real Go2, whose knees have 0.55 to 1.31 N·m of friction. Each knee here is
# halfway between its own value and their mean. `pronk robot identify` measures another robot's.
drive:
  rotor_inertia: [0.013, 0.018, 0.035]
  friction: [0.22, 0.22, 0.89, 0.22, 0.22, 0.71, 0.22, 0.22, 1.1, 0.22, 0.22, 0.83]
  viscous_friction: 0.2
  lag: 0.002
  torque_curve: {driving: 0.863, corner_speed: 0.45}
# The noise is that of a real Go1's log: 0.008 rad/s and 0.04 m/s² in a sample at 400 Hz.
sensors:
  imu: {position: [-0.02557, 0, 0.04232], gyro_noise: 0.0004, accelerometer_noise: 0.002}
gaits:
  walk: {period: 0.8, duty: 0.75, step_height: 0.07, max_velocity: [0.5, 0.2, 0.6]}
  trot: {period: 0.52, duty: 0.56, step_height: 0.07, max_velocity: [1.3, 0.5, 1.2], top_speed: 3.0}
  pace: {period: 0.4, duty: 0.58, step_height: 0.05, max_velocity: [0.6, 0.2, 0.6]}
  bound: {period: 0.36, duty: 0.4, step_height: 0.06, max_velocity: [0.6, 0.2, 0.6]}
  flying_trot: {period: 0.42, duty: 0.38, step_height: 0.07, max_velocity: [1.0, 0.3, 1.0]}
  jump: {stance: 0.4, flight: 0.28, step_height: 0.11, max_distance: [0.5, 0.25], max_turn: 1.05}
navigation:
  trot: {period: 0.48, duty: 0.56, step_height: 0.07, max_velocity: [0.8, 0.35, 1.2]}
  walk: {period: 1.4, duty: 0.77, step_height: 0.06, max_velocity: [0.12, 0.05, 0.2]}
  stairs: {period: 0.56, duty: 0.56, step_height: 0.07, max_velocity: [0.46, 0.15, 0.45]}
# From `pronk robot measure`.
abilities: {step: 0.13, trot_step: 0.163, jump_gap: 0.62, jump_up: 0.301, jump_down: 0.457, run_gap: 0.555}
