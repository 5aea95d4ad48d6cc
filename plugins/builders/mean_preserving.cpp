#include <tailtrain/plugin.hpp>

#include "cells/tail_panel.hpp"

namespace tailtrain::builtin {
namespace {

/// A panel at an end of the law is cut this near to it, since a pole of the density may lie there.
constexpr double edge_cut = 0.25;
/// Over a panel a tail falls by no more than this, so that its rounding stays small beside it.
constexpr double most_fall = 1024;
/// A fit cannot get nearer than this many times the noise of its values.
constexpr double noise_margin = 4;
/// A law's error past the first can hide a kink, where a fit is off by the second times its last coefficients.
constexpr double noisy_law = 1e-12, kink_safety = 16;
constexpr std::size_t most_panels = 4096;

/// With s_k the mean of the upper tail over the cell from node k to the next, node k gets s_(k-1) - s_k. The tail is
/// fitted by polynomials on panels that do not depend on the grid, so a finer grid asks the law nothing new.
class CellMeans {
 public:
  CellMeans(const Tails& law, const GridRequest& request, std::span<double> masses)
      : law_(law), request_(request), masses_(masses) {}

  double run() {
    const std::vector<double> ends = doubling_ends();
    for (std::size_t i = 0; i + 1 < ends.size(); ++i) cover(ends[i], ends[i + 1]);
    add_atom(masses_, place(request_.to), -last_);
    return doubt_;
  }

 private:
  [[nodiscard]] double place(double y) const { return (y - request_.origin) / request_.step; }

  [[nodiscard]] std::vector<double> doubling_ends() const {
    std::vector<double> ends{request_.centre};
    for (double reach = request_.scale; ends.back() > request_.from; reach *= 2) {
      const double end = request_.centre - reach;
      ends.push_back(end - reach / 2 < request_.lower ? request_.lower : end);
    }
    std::ranges::reverse(ends);
    for (double reach = request_.scale; ends.back() < request_.to; reach *= 2) {
      const double end = request_.centre + reach;
      ends.push_back(end + reach / 2 > request_.upper ? request_.upper : end);
    }
    return ends;
  }

  /// The upper tail, or the same less the law's whole mass: whichever is known to the more digits.
  [[nodiscard]] double tail(bool upper, double y, double& noise) {
    const Estimate answer = law_.tail(upper, y);
    noise = std::max(noise, answer.error);
    if (answer.error > request_.relative * answer.value) doubt_ = std::max(doubt_, noise_margin * answer.error);
    return upper ? answer.value : -answer.value;
  }

  void cover(double from, double to) {
    if (to <= request_.from || from >= request_.to || !(from < to)) return;
    const double width = to - from;
    const bool upper = from >= request_.centre;
    double noise = 0;
    TailPanel::Values values{};
    values.front() = tail(upper, from, noise);
    values.back() = tail(upper, to, noise);
    const double mass = std::abs(values.front() - values.back());
    const double least = std::min(std::abs(values.front()), std::abs(values.back()));
    const double spacing = TailPanel::epsilon * std::max(std::abs(from), std::abs(to));
    const bool sliver =
        width <= std::fmax(request_.misplacement, TailPanel::least_width * spacing) || !std::isnormal(width);
    if (sliver || mass <= request_.absolute || panels_ >= most_panels) {
      if (!sliver) doubt_ = std::max(doubt_, mass);
      return add(TailPanel::line(from, to, values.front(), values.back()), upper);
    }
    const bool at_edge = from == request_.lower || to == request_.upper;
    if (at_edge || mass <= most_fall * std::max(least, request_.absolute)) {
      const TailPanel panel = TailPanel::fit(from, to, values, [&](double y) { return tail(upper, y, noise); });
      const double rounding = noise_margin * (noise + TailPanel::epsilon * (mass + least) + spacing * mass / width);
      const double allowed = request_.relative * least + request_.misplacement * panel.least_density();
      if (panel.error() <= std::max({allowed, request_.absolute, rounding})) {
        const double safety = noise > noisy_law && panel.error() > request_.absolute ? kink_safety : 1;
        if (panel.error() > allowed) doubt_ = std::max(doubt_, safety * panel.error());
        return add(panel, upper);
      }
    }
    const double share = from == request_.lower ? edge_cut : to == request_.upper ? 1 - edge_cut : 0.5;
    cover(from, from + share * width);
    cover(from + share * width, to);
  }

  /// A tail that starts, stops or changes its form in a step would put an atom there, which is taken back.
  void add(const TailPanel& panel, bool upper) {
    const double from = std::max(panel.from(), request_.from), to = std::min(panel.to(), request_.to);
    if (panels_++ == 0 || upper != upper_) add_atom(masses_, place(from), panel.at(from) - last_);
    upper_ = upper;
    last_ = panel.at(to);
    panel.add_cell_means(from, to, request_.origin, request_.step, masses_);
  }

  static void add_atom(std::span<double> masses, double place, double mass) {
    const auto last = static_cast<double>(masses.size() - 2);
    const double node = std::clamp(std::floor(place), 0.0, last), share = std::clamp(place - node, 0.0, 1.0);
    masses[static_cast<std::size_t>(node)] += mass * (1 - share);
    masses[static_cast<std::size_t>(node) + 1] += mass * share;
  }

  const Tails& law_;
  const GridRequest& request_;
  std::span<double> masses_;
  std::size_t panels_ = 0;
  bool upper_ = false;
  double last_ = 0, doubt_ = 0;
};

struct MeanPreserving final : GridBuilder {
  static constexpr About about{"mean-preserving",
                               "Masses on a grid from a law's CDF, for limits and few events, where a CF dies slowly."};

  double build(const Tails& law, const GridRequest& request, std::span<double> masses) const override {
    return CellMeans(law, request, masses).run();
  }
};

}  // namespace

tt_plugin mean_preserving() { return plugin<MeanPreserving>(); }

}  // namespace tailtrain::builtin
