#pragma once

#include <memory>
#include <tailtrain/sdk/cdf_law.hpp>

#include "fitting/jump_search.hpp"

namespace tailtrain::builtin {

/// The answers of a `CdfLaw`, each checked and with an error.
class CheckedCdf {
 public:
  /// Refuses facts that no law can have.
  explicit CheckedCdf(std::shared_ptr<const CdfLaw> own);

  /// P(X > x) or P(X <= x), for any x.
  [[nodiscard]] Estimate tail(bool up, double x) const;
  /// The law's own answer to another question, if it gives one.
  [[nodiscard]] std::optional<Estimate> answer(Question question, double x) const;
  [[nodiscard]] std::optional<Estimate> limited_mean(double x) const;

  std::shared_ptr<const CdfLaw> law;
  /// The support may be narrowed once it is found.
  CdfFacts facts;
  MeasuredNoise noise;
  /// Beyond these points each tail has run out, and is no more than this. Formulas tend to overflow out there.
  std::array<Atom, 2> last_seen{{{-infinity, 0}, {infinity, 0}}};

 private:
  [[nodiscard]] double relative_error(double size) const;
};

}  // namespace tailtrain::builtin
