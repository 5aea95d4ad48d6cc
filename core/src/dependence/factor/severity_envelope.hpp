#pragma once

#include <map>
#include <mutex>

#include "sum/sum.hpp"

namespace tailtrain::dependence {

/// The envelope of a severity that is never negative, tabled on a geometric mesh as it is asked for, since every size
/// of loan at every node of the factor asks for like values. Any thread may ask.
class SeverityEnvelope {
 public:
  explicit SeverityEnvelope(std::shared_ptr<const Batch> severity);

  /// A bound on log |CF| from this frequency on, under the tilts between the two, which have one sign.
  [[nodiscard]] double log_bound(double least_tilt, double most_tilt, double omega) const;

 private:
  [[nodiscard]] double tabled(double tilt, double omega) const;

  std::shared_ptr<const Batch> severity_;
  Facts facts_;
  mutable std::mutex mutex_;
  mutable std::map<std::pair<double, double>, double> known_;
};

}  // namespace tailtrain::dependence
