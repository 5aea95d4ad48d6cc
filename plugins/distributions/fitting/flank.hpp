/// One side of a law, from its centre outwards, sketched by a few dozen values of its tail.
#pragma once

#include <optional>

#include "fitting/tails.hpp"
#include "nesting/panel.hpp"

namespace tailtrain::builtin {

/// A point near the median, or the atom that holds it. The search starts at `guess` with steps of `stride`.
double find_centre(const TailPair& law, double guess, double stride);

/// A part of a flank with no breakpoint inside. `from` is the nearer to the centre; the tails are limits from within.
struct Segment {
  double from, to;
  Estimate first, last;

  [[nodiscard]] double width() const { return std::abs(to - from); }
  [[nodiscard]] double mass() const { return first.value - last.value; }
};

/// A tail at the Chebyshev points of a segment.
struct SegmentNodes {
  /// `slopes` are |dy / dt|, for t in [-1, 1].
  Panel::Series places, slopes, values, errors;
};

class Flank {
 public:
  struct Sample {
    double y;
    /// Of y and what lies beyond it; at the centre, of the latter alone.
    Estimate tail;
  };
  /// The last stretch of the tail that is well known falls as a power of the distance from the pivot.
  struct Power {
    /// What it was seen to be, and bounds on what it is further out. `most` is infinite unless it has settled.
    double seen = 5, least = 5, most = infinity;
    /// The last sample that is well known.
    std::size_t anchor = 0;
  };

  /// `law` must outlive it. `stride` is a guess at the law's width.
  Flank(const TailPair& tails, double middle, bool upwards, double stride);

  [[nodiscard]] double end() const { return law.end(up); }
  [[nodiscard]] double distance(double y) const { return up ? y - centre : centre - y; }
  [[nodiscard]] double at_distance(double d) const { return up ? centre + d : centre - d; }
  /// Whether the tail runs out, or is out of reach, before the end of the support.
  [[nodiscard]] bool stops_short() const { return samples.back().y != end(); }
  /// Whether it is the tail's own error, and not its size, that ends the samples.
  [[nodiscard]] bool is_blurred() const;

  /// What lies between two points, cut at the samples and the breakpoints.
  [[nodiscard]] std::vector<Segment> segments(double from, double to) const;
  /// The nodes and the middle are taken on a log scale where the segment spans octaves.
  [[nodiscard]] SegmentNodes nodes(const Segment& segment) const;
  /// Their places and slopes alone.
  [[nodiscard]] SegmentNodes empty_nodes(const Segment& segment) const;
  [[nodiscard]] std::array<Segment, 2> halves(const Segment& segment) const;

  const TailPair& law;
  bool up;
  double centre;
  /// The distance over which the tail halves, and how far behind the centre the pivot lies.
  double scale = 0, offset = 0;
  /// They step away from the pivot by growing factors. From `approach` on, they close in on a finite end likewise.
  std::vector<Sample> samples;
  std::size_t approach = 0;
  Power power;

 private:
  void measure(double stride);
  void add_sample(double y);
  void step_outwards();
  void close_in();
  void find_power();
  /// The point from which distances are taken on a log scale, if they are.
  [[nodiscard]] std::optional<double> pivot_of(const Segment& segment) const;
  void require_falling(Sample inner, Sample outer) const;
};

/// The largest of the last three Chebyshev coefficients of the polynomial with these values at the nodes.
double last_coefficients(const Panel::Series& values);

}  // namespace tailtrain::builtin
