#pragma once

#include "engine/multilevel/difference.hpp"
#include "engine/multilevel/shape.hpp"

namespace tailtrain::multilevel {

/// What a spectrum is to be made of, before it is paid for.
struct Plan {
  Plan(Setting& setting, const Shape& wanted);

  /// Pays for it, if it fits in the work allowed and in memory beside `held` bytes. Its products cost `effort` times
  /// those of one spectrum.
  [[nodiscard]] bool pay(Context& context, double held, double effort = 1) const;
  /// The transform of the draws under the tilt, over that of their blend at mode 0.
  [[nodiscard]] Spikes atoms_of(std::size_t blend, std::size_t part) const;

  Shape shape;
  OwnDraws draws;
  /// Under the tilt, of each whole blend and of the sum.
  std::vector<double> log_moments;
  double log_moment;
  Difference difference;
  double spike_seconds = 0, mode_seconds = 0, bytes = 0;
};

/// The transforms of each blend's own draws.
class OwnModes {
 public:
  OwnModes(const Plan& plan, const Context& context);

  enum class Pieces { none, sharp, whole };
  /// With the atoms, and with this much of the pieces.
  [[nodiscard]] std::vector<SplitModes> with(Pieces pieces) const;
  [[nodiscard]] bool has_extra_atoms() const;
  /// Whether some piece is far denser than its sharp mass shows.
  [[nodiscard]] bool has_peaks() const { return has_peaks_; }
  /// The largest size of a place among the pieces' spikes.
  [[nodiscard]] double farthest_spike() const { return farthest_spike_; }

 private:
  struct Part {
    Modes atoms, whole, sharp;
  };

  std::vector<std::array<Part, 2>> blends_;
  bool has_peaks_ = false;
  double farthest_spike_ = 0;
};

}  // namespace tailtrain::multilevel
