/// A polynomial density on an interval, held as its values at Gauss's nodes. Such densities add up value by value.
#pragma once

#include <array>
#include <cstddef>

namespace tailtrain::pool {

inline constexpr std::size_t panel_size = 16;
using PanelValues = std::array<double, panel_size>;
/// Values at `PanelRule::edges`, or the coefficients of a polynomial of one degree more.
using TailValues = std::array<double, panel_size + 1>;

/// A span is a panel over so many octaves. It holds x times the density, as a polynomial in log x.
inline constexpr std::array<std::size_t, 8> span_octaves{2, 3, 4, 6, 8, 12, 16, 24};

/// On [-1, 1].
class PanelRule {
 public:
  static const PanelRule& get();

  /// Gauss's nodes, and the Chebyshev points that include the ends. Both rise.
  PanelValues nodes{};
  TailValues edges{};
  /// The nodes of each kind of span, over its upper end.
  std::array<PanelValues, span_octaves.size()> span_nodes{};

  struct Integral {
    double value;
    /// The size of the last two Legendre coefficients.
    double rest;
  };
  [[nodiscard]] Integral integral(const PanelValues& values) const;
  /// The integral of t times the polynomial.
  [[nodiscard]] double moment(const PanelValues& values) const;
  /// The derivative of the polynomial that has these values at the edges.
  [[nodiscard]] PanelValues derivative(const TailValues& values) const;
  /// Adds the polynomial on one half of the interval to that half's own values.
  void add_half(const PanelValues& values, bool upper, PanelValues& half) const;
  /// Its values at other points.
  [[nodiscard]] PanelValues at(const PanelValues& values, const PanelValues& points) const;
  /// The coefficients of t^0, t^1, ... in the integral from t to 1.
  [[nodiscard]] TailValues upper_integral(const PanelValues& values) const;

 private:
  PanelRule();

  /// Entry [k][j] takes value j to the coefficient of P_k.
  std::array<PanelValues, panel_size> legendre_{};
  /// In these, entry [j] is what value j, or the coefficient of P_j, adds.
  std::array<PanelValues, panel_size + 1> derivatives_{};
  std::array<std::array<PanelValues, panel_size>, 2> halves_{};
  std::array<PanelValues, panel_size> coefficients_{};
  std::array<TailValues, panel_size> integrals_{};
};

}  // namespace tailtrain::pool
