#pragma once

#include <list>

#include "engine/multilevel/contour.hpp"
#include "engine/multilevel/spectrum.hpp"

namespace tailtrain::multilevel {

struct Point {
  Degree degree;
  double x;
  /// The error allowed now, and that which later questions are likely to allow.
  double allowed, foreseen;

  [[nodiscard]] Point with_share(double share) const { return {degree, x, allowed * share, foreseen * share}; }
};

/// The spectra of one sum: plans them, pays for them, and keeps those that fit.
class Levels {
 public:
  explicit Levels(Setting& setting) : setting_(setting) {}

  /// Chernoff's bound on the outcomes' part of the answer, if it is within the error allowed.
  [[nodiscard]] std::optional<Reading> bounded(const Outcomes& outcomes, const Point& point);
  /// Their part of the answer, to that error or as near as the work allowed buys.
  [[nodiscard]] Reading answer(const Outcomes& outcomes, const Point& point);
  void shed(double kept_bytes);

 private:
  /// A spectrum, and those that each add higher frequencies to it. These matter only near kinks and peaks, so they can
  /// do with a period that is some whole number of times shorter, where that folds no other one on to the point.
  struct Refinements {
    Spectrum spectrum;
    std::list<Refinements> finer = {};

    [[nodiscard]] double bytes() const;
  };
  struct Level {
    Contour contour;
    Refinements spectra;
  };
  /// The sum of the spectra from a level's first down to this one.
  struct Found {
    Refinements* last = nullptr;
    Reading reading{0, 0, infinity};
  };

  Contours& contours_of(const Outcomes& outcomes);
  [[nodiscard]] Found read_first(Level& level, const Point& point) const;
  [[nodiscard]] static Found read_finer(const Found& coarser, Refinements& finer, const Point& point);
  /// The first from here on that is good enough, else the finest that is not spoilt by its folds.
  [[nodiscard]] static Found descend(Found found, const Point& point, Reading& best);
  /// On a contour that suits the point. It has no spectrum where there is none within the limits.
  [[nodiscard]] Found level_for(const Outcomes& outcomes, const Point& point, Reading& best);
  [[nodiscard]] Found refine(const Found& found, const Point& point);
  [[nodiscard]] std::optional<Spectrum> build(const Shape& shape);

  Setting& setting_;
  std::map<std::tuple<double, double, bool>, Contours> contours_;
  /// The one used last comes first.
  std::list<Level> kept_;
};

}  // namespace tailtrain::multilevel
