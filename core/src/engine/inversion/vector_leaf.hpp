#pragma once

#include "engine/inversion/spectrum.hpp"

namespace tailtrain {

/// A run of modes of a leaf or of a product. It holds logs, so that a Hadamard product is a sum and cannot underflow.
struct LogModes {
  std::vector<Complex> logs;
  /// Beside the noise that the transform's profile gives.
  std::vector<ModeError> errors;

  void multiply(const LogModes& other);
};

/// One part on a contour, by whichever is predicted cheapest: value by value, by the part's own shortcut, or from a
/// train, which a smooth part has even where the whole has none.
class VectorLeaf {
 public:
  VectorLeaf(const Part& part, const InversionSetting& setting, const Contour& contour);

  struct Run {
    std::size_t first = 0, size = 0;
    /// Null where no train may be used; else the modes at which to check one.
    const std::vector<double>* suspects = nullptr;
  };
  [[nodiscard]] double seconds(const Run& run);
  [[nodiscard]] LogModes build(const Run& run);

  /// With the builder of the longest run.
  [[nodiscard]] const LeafGroup& group() const { return group_; }
  [[nodiscard]] bool interpolated() const { return interpolated_; }

 private:
  [[nodiscard]] double direct_seconds(const Run& run) const {
    return static_cast<double>(run.size) *
           part_.seconds_at(numbers::magnitude(contour_.z(static_cast<double>(run.first + run.size))));
  }
  [[nodiscard]] double shortcut_seconds(const Run& run);
  [[nodiscard]] double train_seconds(const Run& run) const;
  [[nodiscard]] bool interpolate(const Run& run, LogModes& modes);

  const Part& part_;
  InversionSetting setting_;
  const Contour& contour_;
  std::unique_ptr<RunSampler> shortcut_;
  LeafGroup group_;
  std::size_t longest_run_ = 0;
  bool rough_, interpolated_ = false;
};

}  // namespace tailtrain
