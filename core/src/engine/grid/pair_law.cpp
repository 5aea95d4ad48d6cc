#include "engine/grid/pair_law.hpp"

#include <tailtrain/tensor/chebyshev.hpp>

#include "base/numbers.hpp"
#include "engine/grid/cells.hpp"
#include "engine/grid/heuristics.hpp"

namespace tailtrain::grid {
namespace {

using namespace heuristics;

/// An atom or a piece, mirrored where the lower side is asked.
struct Summand {
  Atom atom;
  const Piece* piece = nullptr;
  double sign = 1;

  [[nodiscard]] double lowest() const {
    return sign * (piece == nullptr ? atom.value : sign > 0 ? piece->lower : piece->upper);
  }
  [[nodiscard]] double highest() const {
    return sign * (piece == nullptr ? atom.value : sign > 0 ? piece->upper : piece->lower);
  }
  /// The mass above u. An atom is not asked beyond itself.
  [[nodiscard]] Estimate above(double u) const {
    if (piece == nullptr) return {atom.mass, 0};
    return sign > 0 ? piece->mass(u, infinity) : piece->mass(-infinity, -u);
  }
  /// The integral of that from u on, for a piece that has no upper end.
  [[nodiscard]] Estimate overshoot(double u) const { return piece->overshoot(sign > 0, sign * u); }
  /// Points that part its bulk from its tails, out to this distance.
  template <class Visit>
  void for_each_landmark(double reach, Visit visit) const {
    visit(lowest());
    visit(highest());
    if (piece == nullptr) return;
    const auto [median, scale] = piece->law->bulk();
    const double centre = sign * (piece->by + piece->factor * median);
    double distance = scale * std::abs(piece->factor);
    for (; std::isfinite(distance); distance *= landmark_growth) {  // NOLINT(cert-flp30-c)
      visit(centre - distance);
      visit(centre + distance);
      if (distance > reach + std::abs(centre)) return;
    }
  }
};

/// With F(u) the first's mass above u and G(u) the second's above t - u, the tail at t is the integral of G (-dF), and
/// the stop-loss that of F G du. F falls and G rises, so the ends of a panel alone bound what it holds.
class PairIntegral {
 public:
  PairIntegral(Degree degree, double t, Work& work) : stop_loss_(degree == Degree::stop_loss), t_(t), work_(work) {}

  void add(const Summand& first, const Summand& second) {
    const double from = std::max(t_ - second.highest(), stop_loss_ ? -infinity : first.lowest()), to = first.highest();
    if (!(from < to)) return;
    std::vector<double> ends{from, to};
    const auto add_end = [&](double u) {
      if (u > from && u < to) ends.push_back(u);
    };
    first.for_each_landmark(std::abs(t_), add_end);
    second.for_each_landmark(std::abs(t_), [&](double y) { add_end(t_ - y); });
    std::ranges::sort(ends);
    for (std::size_t i = 0; i + 1 < ends.size(); ++i) push(bounded({&first, &second, ends[i], ends[i + 1]}));
  }

  /// `known` is the part of the answer that needs no integral.
  Estimate run(Estimate known, Accuracy accuracy) {
    for (int step = 0; step < most_pair_steps && !panels_.empty(); ++step) {
      if (step % pair_steps_a_total == 0) {
        const auto [value, noise, open] = total(known);
        if (open <= std::max(accuracy.allowed(value) - noise, noise / 2)) break;
      }
      std::ranges::pop_heap(panels_, {}, &Panel::error);
      const Panel worst = panels_.back();
      if (!worst.fitted && std::isfinite(worst.to - worst.from)) {
        panels_.back() = fitted(worst);
        std::ranges::push_heap(panels_, {}, &Panel::error);
        continue;
      }
      const double middle = std::isinf(worst.to) ? worst.from + landmark_growth * (std::abs(worst.from) + std::abs(t_))
                            : std::isinf(worst.from) ? worst.to - landmark_growth * (std::abs(worst.to) + std::abs(t_))
                                                     : worst.from / 2 + worst.to / 2;
      if (!(middle > worst.from && middle < worst.to)) break;
      panels_.pop_back();
      push(bounded({worst.first, worst.second, worst.from, middle}));
      push(bounded({worst.first, worst.second, middle, worst.to}));
    }
    const auto [value, noise, open] = total(known);
    return {value, noise + open};
  }

 private:
  struct Panel {
    const Summand *first, *second;
    double from, to;
    /// `error` is what a finer panel would lessen.
    double value = 0, error = 0, noise = 0;
    bool fitted = false;
  };

  [[nodiscard]] std::array<double, 3> total(Estimate known) const {
    std::array<double, 3> sums{known.value, known.error, 0};
    for (const Panel& panel : panels_) sums = {sums[0] + panel.value, sums[1] + panel.noise, sums[2] + panel.error};
    return {sums[0], sums[1] + mass_rounding * sums[0], sums[2]};
  }

  void push(const Panel& panel) {
    if (!(panel.from < panel.to)) return;
    panels_.push_back(panel);
    std::ranges::push_heap(panels_, {}, &Panel::error);
  }

  void charge(const Panel& panel, double points) const {
    const auto each = [](const Summand& summand) {
      return summand.piece != nullptr ? summand.piece->law->seconds_each() : 0;
    };
    work_.charge(points * (each(*panel.first) + each(*panel.second) + seconds_a_pair_point));
  }

  /// What the errors of the two tails, and the rounding of t - u, bring to a panel with these values at its ends.
  [[nodiscard]] double noise_of(const Panel& panel, std::array<double, 2> f, std::array<double, 2> g, double f_error,
                                double g_error) const {
    const double width = panel.to - panel.from,
                 place = std::isfinite(width) ? std::max(std::abs(panel.from), std::abs(panel.to)) : 0;
    const double slip = 2 * numbers::epsilon * (std::abs(t_) + place), fall = std::abs(f[0] - f[1]),
                 rise = std::abs(g[1] - g[0]);
    if (!stop_loss_) return f_error * rise + g_error * fall + fall * rise * std::min(1.0, slip / width);
    return (std::isfinite(width) ? width * (f_error * g[1] + g_error * f[0]) : 0) + slip * f[0] * rise;
  }

  [[nodiscard]] Panel bounded(Panel panel) const {
    charge(panel, 2);
    const std::array f{panel.first->above(panel.from), panel.first->above(panel.to)};
    const std::array g{panel.second->above(t_ - panel.from), panel.second->above(t_ - panel.to)};
    double least = 0, most = 0, doubt = 0;
    if (!stop_loss_) {
      least = (f[0].value - f[1].value) * g[0].value;
      most = (f[0].value - f[1].value) * g[1].value;
    } else if (std::isfinite(panel.to - panel.from)) {
      least = (panel.to - panel.from) * f[1].value * g[0].value;
      most = (panel.to - panel.from) * f[0].value * g[1].value;
    } else {
      const bool upwards = std::isinf(panel.to);
      const Estimate area = upwards ? panel.first->overshoot(panel.from) : panel.second->overshoot(t_ - panel.to);
      least = area.value * (upwards ? g[0] : f[1]).value;
      most = area.value * (upwards ? g[1] : f[0]).value;
      doubt = area.error * (upwards ? g[1] : f[0]).value;
    }
    panel.value = (least + most) / 2;
    panel.error = std::isnan(most - least) ? infinity : std::abs(most - least) / 2;
    panel.noise = doubt + noise_of(panel, {f[0].value, f[1].value}, {g[0].value, g[1].value},
                                   std::max(f[0].error, f[1].error), std::max(g[0].error, g[1].error));
    return panel;
  }

  /// By the Chebyshev series of both, unless the ends' bounds are the closer.
  [[nodiscard]] Panel fitted(Panel panel) const {
    static const std::vector<double> points = tensor::chebyshev_points(pair_degree);
    static const tensor::ChebyshevTransform transform(pair_degree);
    charge(panel, pair_degree);
    std::vector<Complex> values;
    double f_error = 0, g_error = 0;
    for (const double point : points) {
      const double u = std::lerp(panel.from, panel.to, point);
      const Estimate f = panel.first->above(u), g = panel.second->above(t_ - u);
      values.emplace_back(f.value, g.value);
      f_error = std::max(f_error, f.error + numbers::epsilon * f.value);
      g_error = std::max(g_error, g.error + numbers::epsilon * g.value);
    }
    std::array<Complex, pair_degree + 1> series;
    for (std::size_t n = 0; n < series.size(); ++n) series[n] = transform.coefficient(values, n);
    double value = 0, f_rest = 0, g_rest = 0;
    for (std::size_t j = 0; j < series.size(); ++j) {
      // The integrals over [-1, 1] of T_i T_j' and of T_i T_j. The series run from the panel's right end to its left.
      for (std::size_t i = (j + (stop_loss_ ? 0 : 1)) % 2; i < series.size(); i += 2) {
        const auto m = static_cast<double>(i), n = static_cast<double>(j);
        const double weight =
            stop_loss_ ? 1 / (1 - (m + n) * (m + n)) + 1 / (1 - (m - n) * (m - n)) : 2 * n * n / (n * n - m * m);
        value += weight * series[i].imag() * series[j].real();
      }
      if (j + 3 > pair_degree) f_rest += std::abs(series[j].real()), g_rest += std::abs(series[j].imag());
    }
    const std::array f{values.front().real(), values.back().real()}, g{values.front().imag(), values.back().imag()};
    const double noise = pair_safety * noise_of(panel, f, g, f_error, g_error);
    const double error = pair_safety * (noise_of(panel, f, g, f_rest, g_rest) - noise_of(panel, f, g, 0, 0));
    panel.fitted = true;
    if (error + noise >= panel.error + panel.noise) return panel;
    panel.value = value * (stop_loss_ ? (panel.to - panel.from) / 2 : 1);
    // A fit that is down to its noise gains nothing by halving.
    panel.error = error > noise ? error : 0;
    panel.noise = noise + error - panel.error;
    return panel;
  }

  bool stop_loss_;
  double t_;
  Work& work_;
  std::vector<Panel> panels_;
};

class PairLaw final : public Law {
 public:
  PairLaw(std::shared_ptr<const LossTree> tree, const Outline& outline, Context& context)
      : tree_(std::move(tree)), outline_(outline), context_(context) {}

  [[nodiscard]] const Outline& outline() const override { return outline_; }

 private:
  static std::vector<Summand> summands(const Blend& blend, double sign) {
    std::vector<Summand> all;
    for (const Atom& atom : blend.atoms) all.push_back({atom, nullptr, sign});
    for (const Piece& piece : blend.pieces) all.push_back({{}, &piece, sign});
    return all;
  }

  Estimate evaluate(Question question, double x, Accuracy accuracy) override {
    if (question == Question::pdf || !std::isfinite(x * x)) return {0, infinity};
    const auto [degree, side] = kind_of(question);
    const double sign = side == Tail::upper ? 1 : -1, t = sign * (x - tree_->shift), slack = tree_->slack(t);
    const Blend &one = tree_->blends[tree_->terms.front().claim], &other = tree_->blends[tree_->terms.back().claim];
    const std::vector<Summand> firsts = summands(one, sign), seconds = summands(other, sign);
    PairIntegral integral(degree, t, context_.work());
    Estimate known{0, (one.doubt + other.doubt) * (degree == Degree::stop_loss ? std::abs(t) + outline_.spread : 1)};
    for (const Summand& first : firsts) {
      for (const Summand& second : seconds) {
        if (first.piece == nullptr && second.piece == nullptr) {
          const double past = first.highest() + second.highest() - t, mass = first.atom.mass * second.atom.mass;
          const bool counts = degree == Degree::density ? std::abs(past) <= slack : past > sign * slack;
          known.value += counts ? mass * (degree == Degree::stop_loss ? std::max(past, 0.0) : 1) : 0;
          known.error += counts && degree == Degree::stop_loss ? mass * slack : 0;
        } else if (degree == Degree::stop_loss ||
                   (degree == Degree::tail && first.piece != nullptr && second.piece != nullptr)) {
          integral.add(first, second);
        } else if (degree == Degree::tail) {
          const auto& [atom, piece] = first.piece == nullptr ? std::tie(first, second) : std::tie(second, first);
          const double rest = t - atom.highest(),
                       moved = 2 * numbers::epsilon * (std::abs(x) + std::abs(rest) + tree_->cancelled);
          const Estimate tail = piece.above(rest);
          known = {known.value + atom.atom.mass * tail.value,
                   known.error + atom.atom.mass * (tail.error + std::abs(piece.above(rest - moved).value -
                                                                         piece.above(rest + moved).value))};
        }
      }
    }
    const Estimate answer = integral.run(known, accuracy);
    Summary summary;
    summary.engine = "grid";
    summary.reason = "two laws with a CDF are added up by quadrature";
    summary.bytes = sizeof(PairLaw);
    context_.record(std::move(summary));
    return {answer.value, answer.error + 2 * tree_->bias * answer.value + std::numeric_limits<double>::min()};
  }

  std::shared_ptr<const LossTree> tree_;
  Outline outline_;
  Context& context_;
};

}  // namespace

std::unique_ptr<Law> make_pair_law(std::shared_ptr<const LossTree> tree, const Outline& outline, Context& context) {
  double draws = 0, pairs = 1;
  for (const auto& [count, claim] : tree->terms) {
    const Blend& blend = tree->blends[claim];
    if (count.least() != count.most() || !blend.branches.empty()) return nullptr;
    draws += count.most();
    pairs *= std::pow(static_cast<double>(blend.atoms.size() + blend.pieces.size()), count.most());
  }
  if (draws != 2 || pairs > most_summand_pairs || tree->discrete()) return nullptr;
  return std::make_unique<PairLaw>(std::move(tree), outline, context);
}

}  // namespace tailtrain::grid
