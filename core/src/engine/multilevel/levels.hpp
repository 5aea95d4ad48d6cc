#pragma once

#include <list>

#include "engine/multilevel/spectrum.hpp"

namespace tailtrain::multilevel {

/// The spectra of one sum: plans them, pays for them, and keeps those that fit.
class Levels {
 public:
  explicit Levels(Setting& setting) : setting_(setting) {}

  /// Chernoff's bound on the outcomes' part of the answer, if it is within `allowed`.
  [[nodiscard]] std::optional<Reading> bounded(const Outcomes& outcomes, Degree degree, double x, double allowed);
  /// Their part of the answer, to that error or as near as the work allowed buys.
  [[nodiscard]] Reading answer(const Outcomes& outcomes, Degree degree, double x, double allowed);
  void shed(double kept_bytes);

 private:
  struct Found {
    Spectrum* spectrum = nullptr;
    Reading reading{0, 0, infinity};
  };
  struct Request {
    Contour contour;
    double modes, accuracy;
  };

  Contours& contours_of(const Outcomes& outcomes);
  /// A spectrum that would do better than the last, if there is one.
  [[nodiscard]] std::optional<Request> next(const Outcomes& outcomes, Degree degree, double x, double allowed,
                                            const Found& last);
  /// Null where it is not within the limits.
  Spectrum* add(const Outcomes& outcomes, const Request& request);
  void record(const Spectrum& spectrum) const;

  Setting& setting_;
  std::map<std::tuple<double, double, bool>, Contours> contours_;
  /// The one used last comes first.
  std::list<Spectrum> kept_;
};

}  // namespace tailtrain::multilevel
