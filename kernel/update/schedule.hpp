// A contact schedule on the time grid, and the curves that the feet and the trunk follow along it.
// The references of this file are in pronk/planning, which explains the curves and holds the
// tuning.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "../problem.hpp"

namespace pronk::PRONK_ISA {

using Vector = Vec3<double>;

struct CurveTuning {
  double wait_per_metre, longest_wait, steep_wait, steep_ramp;  // swing.py
  double push_time, longest_flight;                             // flight.py
  double roll_share;                                            // stance.py
  double rearing_firmness, rearing_rise_time, rearing_fade_time;
};

// Where a foot stands, in the world frame.
struct Foothold {
  Vector point, normal;
};

struct Segment {
  double lift, land;      // grid points
  double depart, arrive;  // s
  double earliest;        // s; until then neither this segment nor a later one has any effect
  double height;          // m
  bool is_free, is_steep, is_inclined;
  Foothold from, to;
};

// The rest of a swing that a reflex has taken over.
struct Course {
  int leg;
  double land;  // s
  Vector normal;
  std::vector<std::array<double, 4>> rows;  // the time, s, and the foot's lowest point, m
};

struct Posture {
  double start, end;  // s
  double commanded;   // 1 or 0
  double height;      // m
  Vector rpy;         // rad
  std::array<double, kNu> joints;
};

struct Rearing {
  double start, end;  // s
  double level;       // m
  std::vector<int> legs;
};

struct Flight {
  double lift, land;  // s
};

struct Schedule {
  Foothold footholds[kLegs];
  std::vector<Segment> feet[kLegs];
  std::vector<Course> courses;
  std::vector<Posture> postures;  // at least one
  Rearing rearing;                // without legs if there is none
};

inline double smoothstep(double progress) {
  const double s = clamp(progress, 0, 1);
  return s * s * (3 - 2 * s);
}

struct SwingPoint {
  double forward;  // the share of the horizontal distance that is covered
  double up;       // the height above the old foothold, m
};

inline SwingPoint swing_curve(const CurveTuning& tuning, const Segment& segment, double index) {
  const double progress = (index - segment.lift) / (segment.land - segment.lift);
  const double climb = segment.to.point.z - segment.from.point.z;
  const double rise = segment.is_inclined ? 0 : climb;
  const double wait = min(tuning.wait_per_metre * abs(rise), tuning.longest_wait);
  const double start = max(wait * (rise > 0), tuning.steep_wait * segment.is_steep);
  const double end = 1 - max(wait * (rise <= 0), tuning.steep_wait * segment.is_steep);
  const double top = max(rise, 0.0) + segment.height;
  const double ramp = segment.is_steep ? tuning.steep_ramp : 0.5;
  const double sunk = smoothstep((progress - 1) / ramp + 1);
  const double forward = smoothstep((progress - start) / (end - start));
  return {forward,
          top * smoothstep(progress / ramp) + (rise - top) * sunk + (climb - rise) * forward};
}

// Returns the foot's lowest point on a course, which holds its ends.
inline Vector point_on(const Course& course, double time) {
  const auto next = std::find_if(course.rows.begin(), course.rows.end(),
                                 [&](const auto& row) { return row[0] > time; });
  if (next == course.rows.begin()) return vec3_at(next->data() + 1);
  const double* before = (next - 1)->data();
  if (next == course.rows.end()) return vec3_at(before + 1);
  const double share = (time - before[0]) / ((*next)[0] - before[0]);
  return vec3_at(before + 1) + share * (vec3_at(next->data() + 1) - vec3_at(before + 1));
}

// Returns the flight phases in order. Each begins at a lift-off that leaves no foot down.
inline std::vector<Flight> find_flights(const Schedule& schedule, double dt) {
  std::vector<double> lifts;
  for (const auto& segments : schedule.feet) {
    for (const Segment& segment : segments) lifts.push_back(segment.lift);
  }
  std::sort(lifts.begin(), lifts.end());
  lifts.erase(std::unique(lifts.begin(), lifts.end()), lifts.end());
  std::vector<Flight> flights;
  for (const double lift : lifts) {
    double land = INFINITY;
    unsigned in_air = 0;
    for (int l = 0; l < kLegs; ++l) {
      for (const Segment& segment : schedule.feet[l]) {
        if (lift < segment.lift || lift >= segment.land) continue;
        in_air |= 1 << l;
        land = min(land, segment.land);
      }
    }
    if (in_air + 1 == 1 << kLegs) flights.push_back({lift * dt, land * dt});
  }
  return flights;
}

// Returns the trunk's height above its standing height, m.
inline double flight_rise(const CurveTuning& tuning, const std::vector<Flight>& flights,
                          double time) {
  double rise = 0;
  for (std::size_t i = 0; i < flights.size(); ++i) {
    const auto [lift, land] = flights[i];
    const double speed = 0.5 * kGravity * min(land - lift, tuning.longest_flight);
    const auto dip = [&](double away, double stance) {
      const double window = min(stance, tuning.push_time) + 1e-9;
      if (away <= 0 || away >= window) return 0.0;
      const double s = 1 - away / window;
      return speed * window * s * s * (s - 1);
    };
    if (lift < time && time < land) rise += speed * (time - lift) * (land - time) / (land - lift);
    rise += dip(lift - time, i > 0 ? lift - flights[i - 1].land : INFINITY);
    rise += dip(time - land, i + 1 < flights.size() ? flights[i + 1].lift - land : INFINITY);
  }
  return rise;
}

// Returns the blend of the postures that is in force. Its start and end mean nothing.
inline Posture posture_at(const std::vector<Posture>& postures, double time) {
  Posture blend = postures[0];
  for (std::size_t i = 1; i < postures.size(); ++i) {
    const Posture& from = postures[i - 1];
    const Posture& to = postures[i];
    const double share = smoothstep((time - to.start) / (to.end - to.start));
    blend.commanded += share * (to.commanded - from.commanded);
    blend.height += share * (to.height - from.height);
    blend.rpy = blend.rpy + share * (to.rpy - from.rpy);
    for (int j = 0; j < kNu; ++j) blend.joints[j] += share * (to.joints[j] - from.joints[j]);
  }
  return blend;
}

// Raises the points over which the trunk is carried. Returns how far the rearing is in force.
inline double rear(const CurveTuning& tuning, const Rearing& rearing, double time,
                   Vector (&points)[kLegs]) {
  if (rearing.legs.empty()) return 0;
  const double share = smoothstep((time - rearing.start) / tuning.rearing_rise_time) -
                       smoothstep((time - rearing.end) / tuning.rearing_fade_time);
  double lack = rearing.level;
  for (const int l : rearing.legs) lack -= points[l].z / rearing.legs.size();
  for (const int l : rearing.legs) points[l].z += share * max(lack, 0.0);
  return share;
}

// Turns a vector about the vertical, by an angle that is given by its sine and cosine.
inline Vector turned(const Vector& a, double sine, double cosine) {
  return {cosine * a.x - sine * a.y, sine * a.x + cosine * a.y, a.z};
}

// The standing robot over four footholds.
struct StandingPose {
  Vector point;  // on the ground under the trunk, m
  Vector rpy;    // rad
  SineCosine<double> heading;
};

inline StandingPose pose_over(const CurveTuning& tuning, const Vector (&stance)[kLegs],
                              const Vector (&footholds)[kLegs]) {
  const Vector centre = 0.25 * (stance[0] + stance[1] + stance[2] + stance[3]);
  Vector along{}, across{}, middle{};
  double spread = 0;
  for (int l = 0; l < kLegs; ++l) {
    const Vector nominal = stance[l] - centre;
    along = along + nominal.x * footholds[l];
    across = across + nominal.y * footholds[l];
    middle = middle + 0.25 * footholds[l];
    spread += nominal.y * nominal.y;
  }
  const Vector rpy{tuning.roll_share * std::atan(across.z / spread),
                   -std::atan2(along.z, sqrt(along.x * along.x + along.y * along.y)),
                   std::atan2(along.y - across.x, along.x + across.y)};
  const SineCosine<double> heading = sincos(rpy.z);
  return {middle - turned({centre.x, centre.y, 0}, heading.sine, heading.cosine), rpy, heading};
}

}  // namespace pronk::PRONK_ISA
