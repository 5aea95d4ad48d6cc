#pragma once

#include <array>
#include <functional>
#include <span>
#include <tailtrain/types.hpp>

namespace tailtrain::builtin {

/// A falling function on an interval, as a polynomial.
class TailPanel {
 public:
  static constexpr std::size_t degree = 16;
  static constexpr double epsilon = std::numeric_limits<double>::epsilon();
  /// In units of the last place of its ends. The points of a narrower panel would round on to each other.
  static constexpr double least_width = 256;
  using Values = std::array<double, degree + 1>;

  static TailPanel line(double from, double to, double first, double last);
  /// Through Chebyshev points. `values` has those at the two ends already.
  static TailPanel fit(double from, double to, Values values, const std::function<double(double)>& function);

  [[nodiscard]] double from() const { return from_; }
  [[nodiscard]] double to() const { return to_; }
  [[nodiscard]] double error() const { return error_; }
  /// The least slope, as a size, between neighbouring points of the fit.
  [[nodiscard]] double least_density() const { return least_density_; }
  [[nodiscard]] double at(double y) const;

  /// Takes the function as 0 outside [from, to]. Its mean over each cell goes to the node above, and from that below.
  void add_cell_means(double from, double to, double origin, double step, std::span<double> masses) const;

 private:
  TailPanel(double from, double to) : from_(from), to_(to) {}
  /// The polynomial whose value at t is the mean of this one within `radius` of t.
  [[nodiscard]] Values averaged(double radius) const;

  double from_, to_;
  double error_ = 0, least_density_ = 0;
  /// Of the powers of t, which runs from -1 to 1.
  Values coefficients_{};
};

}  // namespace tailtrain::builtin
