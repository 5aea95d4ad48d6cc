#pragma once

#include "engine/multilevel/own_modes.hpp"
#include "numeric/nufft.hpp"

namespace tailtrain::multilevel {

/// What one spectrum adds to E[row; X > x], without its scale at x.
struct RowSums {
  /// At two near points.
  std::array<double, 2> values{};
  double rule = 0;
  /// At the first, and at the points that the next spectrum's period would fold on to it.
  std::array<Complex, 2> ringing{};
  std::array<double, 2> sharp{};
  /// The sum of its draws' sizes under the tilt, and of their masses.
  double size = 0, mass = 0;

  [[nodiscard]] double blur(std::size_t place) const { return std::abs(ringing.at(place)) + std::abs(sharp.at(place)); }
};

/// The tail is linear in each blend's masses, and its slope in the mass at y, times y, is what the draws of y bring to
/// it. So one pass back over the tree serves all rows.
class RowPass {
 public:
  RowPass(const Setting& setting, const Plan& plan, std::array<double, 2> points, int next_folds);

  /// With whole pieces for the values, and with sharp ones for the bound on those.
  void run(const OwnModes& own, OwnModes::Pieces pieces);

  std::vector<RowSums> rows;
  /// The sum of the sizes of the modes' weights.
  double weight_size = 0;

 private:
  enum Column : std::size_t { of_value, of_ringing, of_sharp = 3, columns = 5 };

  [[nodiscard]] ModeSum sum_of(const Modes& slopes, std::size_t column) const;
  /// Calls visit(row, size, mass, turns from there to the first point).
  template <class Visit>
  void for_each_draw(std::size_t blend, std::size_t part, OwnModes::Pieces pieces, Visit visit);
  void add_whole(std::size_t blend, std::size_t part, const Difference::Result& slopes);
  void add_sharp(std::size_t blend, std::size_t part, const Difference::Result& slopes);

  const Setting& setting_;
  const Plan& plan_;
  std::array<double, 2> points_;
  std::size_t places_;
  std::vector<std::array<Complex, columns>> weights_;
};

}  // namespace tailtrain::multilevel
