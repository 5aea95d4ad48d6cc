/// Integrals of a law's tail, with errors that hold whether it is smooth or a staircase: distorted means and moments.
#pragma once

#include <optional>
#include <tailtrain/sdk/tail_integral/panel.hpp>
#include <tailtrain/sdk/tail_integral/rest.hpp>
#include <utility>

namespace tailtrain {

/// Such as `Result::ask`.
using AskLaw = std::function<Estimate(Question question, double x, Accuracy accuracy)>;

namespace detail {

class TailIntegral {
 public:
  TailIntegral(const AskLaw& ask, const TailIntegrand& integrand, Accuracy accuracy)
      : ask_(ask), f_(integrand), accuracy_(accuracy) {}

  Estimate over(double from, double to) {
    open_ = std::isinf(to);
    if (open_ && f_.most_index * f_.order <= f_.power) return {infinity, 0};
    const Accuracy wanted{excess_share * accuracy_.relative, f_.linear() ? excess_share * accuracy_.absolute : 0};
    if (open_ && f_.linear()) return excess_at(from, accuracy_);
    const Estimate excess = choose_excess(from, wanted);
    nodes_.push_back({{from, tail_at(from, {tail_accuracy(accuracy_.relative)}), excess}});
    if (!open_) {
      const Accuracy tail{tail_accuracy(accuracy_.relative), accuracy_.relative * nodes_[0].tail.value};
      const double absolute = std::fmax(wanted.absolute, wanted.relative * std::abs(excess.value));
      nodes_.push_back({{to, tail_at(to, tail), excess_at(to, {wanted.relative, absolute})}});
    }
    Estimate best{0, infinity};
    for (int sweep = 0; sweep < most_sweeps; ++sweep) {
      const Estimate found = add_up();
      if (found.error <= best.error) best = found;
      if ((std::isfinite(best.error) && accuracy_.met_by(best)) || !(extend() || sharpen() || split())) break;
    }
    return best;
  }

 private:
  struct Node : TailNode {
    /// From here to the next node.
    std::optional<TailPanel> panel = {};
    /// What the errors of its two answers cost the integral, and whether asking again has failed to lessen them.
    double tail_noise = 0, excess_noise = 0;
    bool tail_is_final = false, excess_is_final = false;
  };

  static constexpr int most_sweeps = 600, most_failed_strides = 3;
  static constexpr std::size_t most_nodes = 4000;
  /// Shares of the error allowed: for all the excesses, for one far out, and for the rest past the last node.
  static constexpr double excess_share = 0.25, node_share = 1.0 / 32, rest_share = 0.125;
  /// A node far out is worth having if its tail is known this well, and is asked for at least the second.
  static constexpr double roughest_far_tail = 0.25, loosest_answer = 1e-2;
  /// A stride outward, in mean excesses, over which a light tail falls by about e to this power.
  static constexpr double stride = 2.3;
  /// An uneven cut keeps a regular staircase from meeting the nodes alike.
  static constexpr double plain_cut = 0.4414, nearest_cut = 1.0 / 64;
  /// Beside a panel with less than this share of its mass, a panel may hold one atom.
  static constexpr double empty_share = 0.01;
  /// A sweep splits the panels that have at least this share of the worst one's error.
  static constexpr double split_share = 1.0 / 16;

  /// With excesses, the tails enter only at the second order.
  [[nodiscard]] double tail_accuracy(double relative) const {
    if (f_.linear() && has_excess_) return loosest_answer;
    return std::min((has_excess_ ? std::pow(relative, 0.75) : relative) / 4, loosest_answer);
  }
  [[nodiscard]] Estimate tail_at(double t, Accuracy accuracy) const {
    return f_.upper ? ask_(Question::sf, t, accuracy) : ask_(Question::cdf, -t, accuracy);
  }
  [[nodiscard]] Estimate excess_at(double t, Accuracy accuracy) const {
    if (!has_excess_) return {unknown, 0};
    const Estimate found = ask_(f_.upper != mirrored_ ? Question::excess : Question::deficit, f_.upper ? t : -t, accuracy);
    if (!mirrored_) return found;
    return {found.value - t, found.error + std::numeric_limits<double>::epsilon() * (found.value + std::abs(t))};
  }
  /// Where the tail has no mean, the other side's excess less t has the same differences.
  Estimate choose_excess(double t, Accuracy accuracy) {
    Estimate found = excess_at(t, accuracy);
    mirrored_ = std::isinf(found.value) && !open_;
    if (mirrored_) found = excess_at(t, accuracy);
    has_excess_ = std::isfinite(found.value);
    return has_excess_ ? found : Estimate{unknown, 0};
  }

  [[nodiscard]] double roughness_of(std::size_t k) const {
    double roughness = nodes_.size() > 2 ? 0 : infinity;
    for (std::size_t j = std::max<std::size_t>(k, 1); j <= k + 1 && j + 1 < nodes_.size(); ++j)
      roughness = std::max(roughness, tail_roughness(nodes_[j - 1], nodes_[j], nodes_[j + 1]));
    return roughness;
  }
  void forget_panels_around(std::size_t k) {
    for (std::size_t j = std::max<std::size_t>(k, 2) - 2; j <= k + 1 && j < nodes_.size(); ++j) nodes_[j].panel.reset();
  }

  Estimate add_up() {
    Estimate sum;
    double least = 0, most = 0;
    TailPanel before;
    noise_ = 0;
    for (std::size_t k = 0; k < nodes_.size(); ++k) {
      Node& node = nodes_[k];
      const bool last = k + 1 == nodes_.size();
      if (!last && !node.panel) node.panel = integrate_tail_panel(f_, node, nodes_[k + 1], roughness_of(k));
      const TailPanel panel = node.panel.value_or(TailPanel());
      const double turn = std::abs(panel.slope - before.slope), leak = turn > 0 ? turn * node.excess.error : 0;
      const double width = nodes_[last ? k : k + 1].t - nodes_[k > 0 ? k - 1 : k].t;
      const double bend = std::max(panel.bend, before.bend);
      node.tail_noise = node.tail.error * bend * width / 4;
      node.excess_noise = leak + (bend > 0 ? node.excess.error * bend / 2 : 0);
      noise_ += node.tail_noise + node.excess_noise;
      sum = {sum.value + panel.integral.value, sum.error + panel.integral.error + leak};
      least += panel.least;
      most += panel.most;
      before = panel;
    }
    if (!(sum.error <= (most - least) / 2)) sum = {(least + most) / 2, (most - least) / 2};
    sum.error += std::numeric_limits<double>::epsilon() * sum.value * (8 + std::sqrt(nodes_.size()));
    rest_ = open_ ? find_rest() : Estimate();
    size_ = sum.value + (rest_.error < rest_.value / 2 ? rest_.value : 0);
    allowed_ = accuracy_.allowed(size_);
    error_ = sum.error + rest_.error;
    return {sum.value + rest_.value, std::isinf(rest_.value) ? 0 : error_};
  }

  [[nodiscard]] Estimate find_rest() const {
    const std::size_t size = nodes_.size();
    if (nodes_.back().tail.value + nodes_.back().tail.error == 0) return {};
    if (size < 3) return {0, infinity};
    return integrate_tail_rest(f_, nodes_[size - 3], nodes_[size - 2], nodes_[size - 1],
                               failed_strides_ >= most_failed_strides);
  }

  /// Adds a node further out. A stride that ends where the tail is lost in its error is taken again, shorter.
  bool extend() {
    if (!open_ || rest_.error <= rest_share * allowed_ || failed_strides_ >= most_failed_strides) return false;
    const Node& last = nodes_.back();
    const double x = last.t - f_.origin, mean_excess = last.excess.value / last.tail.value;
    const double length = mean_excess > 0 ? std::max(stride * mean_excess, nearest_cut * x) : x > 0 ? x : 1;
    const double t = last.t + std::ldexp(length, -2 * failed_strides_);
    const double relative = std::clamp(node_share * allowed_ / (rest_.value + rest_.error),
                                       excess_share * std::min(accuracy_.relative, loosest_answer), loosest_answer);
    const Estimate tail = t > last.t && std::isfinite(f_.flat(1, last.t, t)) ? tail_at(t, {relative}) : Estimate{0, 1};
    const Estimate excess = tail.error <= roughest_far_tail * tail.value ? excess_at(t, {relative}) : Estimate{0, 1};
    if (excess.error > roughest_far_tail * excess.value) {
      ++failed_strides_;
    } else {
      nodes_.push_back({{t, tail, excess}});
      forget_panels_around(nodes_.size() - 1);
    }
    return true;
  }

  /// Where the answers' own errors are in the way, asks for better ones.
  bool sharpen() {
    constexpr double most_gain = 1e-4, margin = 4;
    if (noise_ <= allowed_ / 2 || noise_ < (error_ - rest_.error) / (2 * margin)) return false;
    const double gain = std::clamp(allowed_ / (margin * noise_), most_gain, 1 / margin);
    const double negligible = allowed_ / (2 * margin * static_cast<double>(nodes_.size()));
    bool changed = false;
    for (std::size_t k = 0; k < nodes_.size(); ++k) {
      const auto improve = [&](Estimate& answer, double noise, bool& final, auto ask) {
        if (final || noise <= negligible) return;
        const Accuracy wanted{0, std::min(answer.error, std::abs(size_) + 1) * std::max(gain, negligible / noise / 2)};
        const Estimate again = (this->*ask)(nodes_[k].t, wanted);
        final = !wanted.met_by(again);
        if (!(again.error < answer.error)) return;
        answer = again;
        changed = true;
        forget_panels_around(k);
      };
      Node& node = nodes_[k];
      improve(node.tail, node.tail_noise, node.tail_is_final, &TailIntegral::tail_at);
      improve(node.excess, node.excess_noise, node.excess_is_final, &TailIntegral::excess_at);
    }
    return changed;
  }

  /// A lone atom is cut at itself, and a tail that dies early in the panel where it does.
  [[nodiscard]] double cut_of(std::size_t k, double balance) const {
    const auto mass = [&](std::size_t j) { return nodes_[j].tail.value - nodes_[j + 1].tail.value; };
    const bool lone = (k > 0 && mass(k - 1) < empty_share * mass(k)) ||
                      (k + 2 < nodes_.size() && mass(k + 1) < empty_share * mass(k));
    const double from = nodes_[k].t, to = nodes_[k + 1].t, atom = std::lerp(from, to, balance);
    if (lone && has_excess_ && from < atom && atom < to) return atom;
    return std::lerp(from, to, std::clamp(stride * balance, nearest_cut, plain_cut));
  }

  /// Splits the panels whose rule is least sure, as long as that can lessen the whole error.
  bool split() {
    const std::size_t panels = nodes_.size() - 1;
    std::vector<double> gains(panels);
    double worst = 0, all = 0;
    for (std::size_t k = 0; k < panels; ++k) {
      const Node &a = nodes_[k], &b = nodes_[k + 1];
      const double gain = a.panel.value_or(TailPanel()).integral.error -
                          (a.tail_noise + a.excess_noise + b.tail_noise + b.excess_noise) / 2;
      gains[k] = gain > 0 ? gain : 0;
      worst = std::max(worst, gains[k]);
      all += gains[k];
    }
    if (!(all > error_ / 8)) return false;
    const double least_gain = std::min(worst, std::max(split_share * worst, allowed_ / 4 / static_cast<double>(panels)));
    const double relative = size_ > 0 ? std::min(allowed_ / size_, loosest_answer) : loosest_answer;
    std::vector<std::pair<std::size_t, Node>> added;
    for (std::size_t k = 0; k < panels && nodes_.size() + added.size() < most_nodes; ++k) {
      const TailPanel panel = nodes_[k].panel.value_or(TailPanel());
      const double t = cut_of(k, panel.balance), from = nodes_[k].t, to = nodes_[k + 1].t;
      if (gains[k] < least_gain || t <= from || t >= to) continue;
      const double absolute = node_share * allowed_ / (panel.slope + panel.bend);
      added.push_back({k + 1,
                       {{t, tail_at(t, {tail_accuracy(relative), absolute / (to - from)}),
                         excess_at(t, {excess_share * relative, absolute})}}});
    }
    for (; !added.empty(); added.pop_back()) {
      nodes_.insert(nodes_.begin() + static_cast<std::ptrdiff_t>(added.back().first), added.back().second);
      forget_panels_around(added.back().first);
    }
    return nodes_.size() > panels + 1;
  }

  const AskLaw& ask_;
  const TailIntegrand& f_;
  Accuracy accuracy_;
  bool open_ = false, has_excess_ = true, mirrored_ = false;
  int failed_strides_ = 0;
  std::vector<Node> nodes_;
  /// As of the last sum: its size and error, the error allowed, what the answers' errors cost, and the rest.
  double size_ = 0, error_ = 0, allowed_ = 0, noise_ = 0;
  Estimate rest_;
};

}  // namespace detail

/// The integral from `from` to `to`, which may be infinite. It is infinite with no error where it diverges.
[[nodiscard]] inline Estimate integrate_tail(const AskLaw& ask, const TailIntegrand& integrand, double from, double to,
                                             Accuracy accuracy) {
  return from < to ? detail::TailIntegral(ask, integrand, accuracy).over(from, to) : Estimate();
}

}  // namespace tailtrain
