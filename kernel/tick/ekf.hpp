// The steps of the invariant filter. pronk/estimation/ekf.py explains it, and owns its arrays.
#pragma once

#include "rotation.hpp"

namespace pronk::PRONK_ISA {

// The IMU's noise densities and random walks, in the units of a profile.
struct ImuNoise {
  double gyro, accelerometer, gyro_bias_walk, accelerometer_bias_walk;
};

struct Ekf {
  // The size of the error, and where each of its parts starts.
  static constexpr int kSize = 27, kVelocity = 3, kPosition = 6, kFeet = 9, kGyroBias = 21,
                       kForceBias = 24;
  static constexpr int kVectors = 2 + kLegs;
  using Square = double[kSize][kSize];

  Matrix& to_trunk;  // the attitude by rows, which read as columns are its inverse
  Vector* vectors;   // the velocity, the position and the feet
  Vector* biases;
  Square& covariance;
  double levers[kGyroBias][3] = {};  // the error that a rotation of the trunk alone causes, per rad

  Matrix rotation() const { return transposed(to_trunk); }

  // Integrates the IMU over `duration`, s, and returns its displacement, m.
  Vector predict(const ImuNoise& noise, const Vector& turning, const Vector& specific_force,
                 double duration) {
    const Matrix half_turn = rotation_by(0.5 * duration * (turning - biases[0]));
    const Matrix halfway = rotation() * half_turn;
    to_trunk = transposed(halfway * half_turn);
    const Matrix by_bias = -duration * halfway;
    const Vector thrust = by_bias * (biases[1] - specific_force);
    const Vector fall{0, 0, -kGravity * duration};
    const Vector travel = duration * (vectors[0] + 0.5 * (thrust + fall));
    vectors[1] = vectors[1] + travel;
    vectors[0] = vectors[0] + (thrust + fall);

    // The transition less the identity.
    Square change{};
    const Matrix identity = plus_diagonal(Matrix{}, 1.0);
    set_block(change, kVelocity, 0, skew(fall));
    set_block(change, kPosition, 0, skew(0.5 * duration * fall));
    set_block(change, kPosition, kVelocity, duration * identity);
    set_block(change, kVelocity, kForceBias, by_bias);
    set_block(change, kPosition, kForceBias, 0.5 * duration * by_bias);
    for (int k = 0; k <= kVectors; ++k) {
      // Half the turn acts on the thrust.
      const Matrix lever = k == 0   ? identity
                           : k == 1 ? skew(vectors[0] - 0.5 * thrust)
                                    : skew(vectors[k - 1]);
      set_block(levers, 3 * k, 0, lever);
      set_block(change, 3 * k, kGyroBias, lever * by_bias);
    }
    transition_and_transpose(change);
    transition_and_transpose(change);
    add_attitude_noise(noise.gyro * noise.gyro * duration);
    add_variance(kVelocity, noise.accelerometer * noise.accelerometer * duration);
    add_variance(kGyroBias, noise.gyro_bias_walk * noise.gyro_bias_walk * duration);
    add_variance(kForceBias,
                 noise.accelerometer_bias_walk * noise.accelerometer_bias_walk * duration);
    return travel;
  }

  // Adds to the variance of the three errors from `first` on.
  void add_variance(int first, double variance) {
    for (int i = first; i < first + 3; ++i) covariance[i][i] += variance;
  }

  // Adds a rotation of the trunk alone, with this variance about each axis, rad².
  void add_attitude_noise(double variance) {
    for (int i = 0; i < kGyroBias; ++i) {
      const Vector row = variance * vec3_at(levers[i]);
      for (int j = 0; j < kGyroBias; ++j) covariance[i][j] += dot(row, vec3_at(levers[j]));
    }
  }

  // Fuses the vectors from the IMU to the feet in the trunk frame, m, of this variance, m².
  void correct(const Vector (&offsets)[kLegs], double variance) {
    double cross[kNu][kSize];
    double residual[kNu];
    Ldl<double, kNu> innovation;
    for (int l = 0; l < kLegs; ++l)
      put(residual + 3 * l, rotation() * offsets[l] + vectors[1] - vectors[2 + l]);
    for (int i = 0; i < kNu; ++i) {
      for (int j = 0; j < kSize; ++j)
        cross[i][j] = covariance[kFeet + i][j] - covariance[kPosition + i % 3][j];
      for (int j = 0; j <= i; ++j)
        innovation.lower[i][j] = cross[i][kFeet + j] - cross[i][kPosition + j % 3];
      innovation.lower[i][i] += variance;
    }
    innovation.factor();
    // With the innovation's L D Lᵀ, the rows of L⁻¹ cross are independent measurements.
    double error[kSize] = {};
    for (int k = 0; k < kNu; ++k) {
      for (int m = 0; m < k; ++m) {
        residual[k] -= innovation.lower[k][m] * residual[m];
        for (int j = 0; j < kSize; ++j) cross[k][j] -= innovation.lower[k][m] * cross[m][j];
      }
    }
    for (int i = 0; i < kSize; ++i) {
      double gain[kNu];
      for (int k = 0; k < kNu; ++k) {
        gain[k] = cross[k][i] * innovation.inverse_pivot[k];
        error[i] += gain[k] * residual[k];
      }
      for (int j = 0; j <= i; ++j) {
        double known = 0;
        PRONK_UNROLL
        for (int k = 0; k < kNu; ++k) known += gain[k] * cross[k][j];
        covariance[i][j] -= known;
      }
      for (int j = 0; j < i; ++j) covariance[j][i] = covariance[i][j];
    }
    const Matrix turn = rotation_by(vec3_at(error));
    to_trunk = transposed(turn * rotation());
    for (int k = 0; k < kVectors; ++k) vectors[k] = turn * vectors[k] + vec3_at(error + 3 + 3 * k);
    for (int k = 0; k < 2; ++k) biases[k] = biases[k] + vec3_at(error + kGyroBias + 3 * k);
  }

 private:
  static void set_block(auto& rows, int row, int column, const Matrix& block) {
    for (int i = 0; i < 3; ++i) put(&rows[row + i][column], transposed(block)[i]);
  }

  // Replaces the covariance P with ((I + change) P)ᵀ. Doing so twice propagates it.
  void transition_and_transpose(const Square& change) {
    Square product;
    for (int i = 0; i < kSize; ++i) {
      for (int j = 0; j < kSize; ++j) product[i][j] = covariance[i][j];
      for (int k = 0; k < kSize; ++k) {
        if (change[i][k] == 0) continue;
        for (int j = 0; j < kSize; ++j) product[i][j] += change[i][k] * covariance[k][j];
      }
    }
    for (int i = 0; i < kSize; ++i) {
      for (int j = 0; j < kSize; ++j) covariance[i][j] = product[j][i];
    }
  }
};

}  // namespace pronk::PRONK_ISA
