/// Nodes stride outward until the rest is known, and the panels between them are cut until their sum is.
#include "pricing/tail_integral.hpp"

#include <optional>

#include "common/integral_panel.hpp"
#include "common/moments.hpp"
#include "pricing/tail_panel.hpp"
#include "pricing/tail_rest.hpp"

namespace tailtrain::builtin {
namespace {

class TailIntegral {
 public:
  TailIntegral(const DistortedTail& side, Accuracy accuracy, const Refinement& refinement)
      : side_(side), accuracy_(accuracy), refinement_(refinement), allowed_(accuracy.absolute) {}

  Estimate from(double start) {
    add_stride(first_node(start));
    if (!is_open()) nodes_.push_back({node_after(nodes_.back(), side_.end)});
    Estimate best{0, infinity};
    Progress progress;
    for (;;) {
      const Estimate found = add_up();
      if (found.error <= best.error) best = found;
      if ((std::isfinite(best.error) && accuracy_.met_by(best)) || !may_ask()) return best;
      if (!extend() && !(progress.goes_on(nodes_.size(), best.error) && split())) return best;
    }
  }

 private:
  struct Node : TailNode {
    /// From here to the next node.
    std::optional<TailPanel> panel = {};
  };
  /// Even over a staircase the error falls as fast as the nodes grow, so one that does not is made of noise.
  struct Progress {
    std::size_t nodes = 16;
    double error = infinity;

    bool goes_on(std::size_t nodes_now, double error_now) {
      if (nodes_now < 4 * nodes) return true;
      const bool fell = error_now < error / 2;
      *this = {nodes_now, error_now};
      return fell;
    }
  };

  static constexpr int most_failed_strides = 3;
  /// A first answer has the second number of nodes whatever work is left. Without a mean, a panel takes 17 tails.
  static constexpr std::size_t most_nodes = 6000, least_nodes = 12, most_strides = 400, most_nodes_without_mean = 200;
  /// Shares of the error allowed: for one answer, and for the rest past the last node.
  static constexpr double answer_share = 1.0 / 16, rest_share = 0.25;
  /// A node far out is worth having if it is known this well, and is asked for at least the second.
  static constexpr double roughest_stride = 0.25, loosest_answer = 1e-2;
  static constexpr double bulk_tail = 1e-2;
  /// A stride outward, in mean excesses, over which a light tail falls by about e to this power.
  static constexpr double stride = 2.3;
  /// An uneven cut keeps a regular staircase from meeting the nodes alike.
  static constexpr double plain_cut = 0.4414, nearest_cut = 1.0 / 64;
  /// Beside a panel with less than this share of its density, a panel may hold one atom.
  static constexpr double sparse_share = 0.05;
  /// A panel of fewer steps than this is cut on the lattice.
  static constexpr double few_steps = 6;
  /// A sweep splits the panels that have at least this share of the worst one's error.
  static constexpr double split_share = 1.0 / 16;

  [[nodiscard]] bool is_open() const { return std::isinf(side_.end); }
  [[nodiscard]] bool may_ask() const {
    if (nodes_.size() >= (side_.has_mean ? most_nodes : most_nodes_without_mean)) return false;
    return refinement_.has_work() || (refinement_.is_first() && nodes_.size() < least_nodes);
  }

  /// What one answer may cost the integral. Its share falls with the depth, so that all shares have a finite sum.
  [[nodiscard]] double allowed_at(double tail) const {
    const double depth = std::log(nodes_.front().tail.value / std::max(tail, std::numeric_limits<double>::min()));
    return answer_share * allowed_ / std::pow(1 + std::fmax(depth, 0.0) / 4, 2);
  }
  /// By how much the integral moves with an excess.
  [[nodiscard]] double leverage(double tail) const {
    const double s = std::clamp(tail, std::numeric_limits<double>::min(), 1 - loosest_answer);
    return std::max(side_.g(s) / s, side_.g.slope({s, 1 - s}));
  }
  /// Given the excesses, a tail counts only over the width that a smooth panel has in the end, and through the bend of
  /// g there. This is the share of a mean excess over which it counts in full.
  [[nodiscard]] double tail_reach() const { return side_.has_mean ? std::pow(refinement_.tolerance(), 0.25) / 2 : 1; }
  [[nodiscard]] Estimate excess_at(double t, Accuracy accuracy) const {
    return side_.has_mean ? side_.excess(t, accuracy) : Estimate{};
  }

  [[nodiscard]] TailNode first_node(double t) const {
    const double relative = answer_share * refinement_.tolerance() / tail_reach();
    const Estimate tail = side_.tail(t, {std::min(relative, loosest_answer)});
    return {t, tail, excess_at(t, {answer_share * accuracy_.relative, answer_share * allowed_ / leverage(tail.value)})};
  }

  /// A tail needs no digits where g of it is negligible up to the last node.
  [[nodiscard]] TailNode node_after(const TailNode& before, double t) const {
    const double high = std::min(before.tail.value + before.tail.error, 1.0), width = t - before.t;
    const double allowed = allowed_at(high), reach = std::max(nodes_.back().t, t) - before.t;
    const double negligible = std::min(side_.g.inverse(allowed / reach), loosest_answer * high);
    const double area = side_.has_mean ? std::min(high * width, tail_reach() * before.excess.value) : high * width;
    const double relative = std::fmax(std::fmin(allowed / (leverage(high) * area), loosest_answer), unit_roundoff);
    const Estimate tail = side_.tail(t, {relative, negligible});
    const double size = std::max(tail.value, negligible);
    return {t, tail, excess_at(t, {unit_roundoff, std::fmin(allowed_at(size) / leverage(size), before.excess.value)})};
  }

  void insert(std::size_t k, const TailNode& node) {
    nodes_.insert(nodes_.begin() + static_cast<std::ptrdiff_t>(k), {node});
    // The roughness of a panel is judged by its neighbours.
    const std::size_t reach = side_.has_mean ? 2 : 1;
    for (std::size_t j = std::max(k, reach) - reach; j < std::min(k + reach, nodes_.size()); ++j)
      nodes_[j].panel.reset();
  }

  void add_stride(const TailNode& node) {
    strides_.push_back(node);
    insert(nodes_.size(), node);
    if (is_open()) rest_ = integrate_tail_rest(side_, strides_);
  }

  [[nodiscard]] TailPanel panel_at(std::size_t k) const {
    if (!side_.has_mean) return panel_from_tails(nodes_[k], nodes_[k + 1]);
    const TailNode &a = nodes_[k], &b = nodes_[k + 1];
    // On a lattice, even steps are the smoothest that a tail can be.
    double roughness = nodes_.size() > 2 ? (a.tail.value - b.tail.value) * side_.step / (b.t - a.t) / 2 : infinity;
    for (std::size_t j = std::max<std::size_t>(k, 1); j <= k + 1 && j + 1 < nodes_.size(); ++j)
      roughness = std::max(roughness, tail_roughness(nodes_[j - 1], nodes_[j], nodes_[j + 1]));
    return integrate_tail_panel(side_.g, a, b, roughness);
  }

  [[nodiscard]] TailPanel panel_from_tails(const TailNode& a, const TailNode& b) const {
    const Distortion& g = side_.g;
    const double width = b.t - a.t, most = width * g(std::min(a.tail.value + a.tail.error, 1.0));
    const double allowed = std::max(allowed_at(a.tail.value), answer_share * accuracy_.relative * most);
    if (most <= allowed) return {{most / 2, most / 2}};
    const Accuracy accuracy{std::min(allowed / most / g.order(), loosest_answer), g.inverse(allowed / width) / 2};
    const IntegralPanel rule = integrate_panel(a.t, b.t, [&](double t) {
      const auto [tail, error] = side_.tail(t, accuracy);
      const double high = g(std::min(tail + error, 1.0)), low = g(std::max(tail - error, 0.0));
      return Estimate{(high + low) / 2, (high - low) / 2};
    });
    return {{rule.value, rule.gap + rule.noise}, 2 * rule.noise};
  }

  Estimate add_up() {
    Estimate sum;
    double slope = 0;
    for (std::size_t k = 0; k < nodes_.size(); ++k) {
      Node& node = nodes_[k];
      if (k + 1 < nodes_.size() && !node.panel) node.panel = panel_at(k);
      const TailPanel panel = node.panel.value_or(TailPanel());
      const double turn = std::abs(panel.slope - slope);
      const double leak = turn > 0 ? turn * (node.excess.error + 4 * unit_roundoff * node.excess.value) : 0;
      sum = {sum.value + panel.integral.value, sum.error + panel.integral.error + leak};
      slope = panel.slope;
    }
    sum.error += unit_roundoff * sum.value * (16 + std::sqrt(nodes_.size()));
    panels_error_ = sum.error;
    if (std::isinf(rest_.value)) return rest_;
    const Estimate whole{sum.value + rest_.value, sum.error + rest_.error};
    allowed_ = accuracy_.allowed(std::max(sum.value, whole.value - whole.error));
    return whole;
  }

  /// Adds a node further out. A stride that ends where the tail is lost in its error is taken again, shorter.
  bool extend() {
    if (!is_open() || rest_.error <= rest_share * allowed_) return false;
    if (failed_strides_ >= most_failed_strides || strides_.size() >= most_strides) return false;
    const TailNode& last = strides_.back();
    const double x = last.t - side_.origin;
    const double length = side_.has_mean ? stride * last.excess.value / last.tail.value : x > 0 ? stride * x : 1;
    const double t = last.t + std::ldexp(std::max({length, nearest_cut * x, side_.step}), -2 * failed_strides_);
    if (t > last.t && std::isfinite(t)) {
      const double flat = side_.g(last.tail.value) * (t - last.t);
      const double size = std::max(flat, std::isfinite(rest_.error) ? rest_.value + rest_.error : flat);
      const double allowed = std::max(allowed_at(last.tail.value), answer_share * accuracy_.relative * flat);
      const Accuracy accuracy{std::clamp(allowed / size, unit_roundoff, loosest_answer)};
      // Past the bulk, the tail also tells the index.
      const bool in_bulk = last.tail.value > bulk_tail;
      const auto is_clear = [](Estimate found) { return found.error <= roughest_stride * found.value; };
      const Estimate tail = side_.tail(t, {std::min(accuracy.relative / (in_bulk ? tail_reach() : 1), loosest_answer)});
      const Estimate excess = is_clear(tail) ? excess_at(t, accuracy) : Estimate{0, infinity};
      if (is_clear(excess)) {
        add_stride({t, tail, excess});
        return true;
      }
    }
    ++failed_strides_;
    return true;
  }

  /// A lone atom is cut beside itself, and a tail that falls near one end of the panel where it does.
  [[nodiscard]] double cut_of(std::size_t k, const TailPanel& panel) const {
    const auto density = [&](std::size_t j) {
      return (nodes_[j].tail.value - nodes_[j + 1].tail.value) / (nodes_[j + 1].t - nodes_[j].t);
    };
    const double from = nodes_[k].t, to = nodes_[k + 1].t, nearer = std::min(panel.balance, 1 - panel.balance);
    const bool lone = side_.has_mean && nearer > nearest_cut &&
                      ((k > 0 && density(k - 1) < sparse_share * density(k)) ||
                       (k + 2 < nodes_.size() && density(k + 1) < sparse_share * density(k)));
    // A tail right at an atom is costly, so the cut is no nearer to it than the error asks.
    const double clearance = std::min(allowed_ / static_cast<double>(nodes_.size()) / panel.integral.error, 1.0) / 8;
    const double share = lone ? nearer * (1 + clearance) : std::clamp(stride * nearer, nearest_cut, plain_cut);
    const double t = std::lerp(from, to, panel.balance <= 0.5 ? share : 1 - share);
    if (side_.step == 0 || (!lone && to - from > few_steps * side_.step)) return t;
    const auto place = [&](double y) { return (y - side_.lattice_origin) / side_.step; };
    const double first = std::ceil(place(from) + nearest_cut), last = std::floor(place(to) - nearest_cut);
    return first > last ? t : side_.lattice_origin + side_.step * std::clamp(std::round(place(t)), first, last);
  }

  /// Splits the panels whose rule is least sure, as long as that can lessen the whole error.
  bool split() {
    const std::size_t panels = nodes_.size() - 1;
    std::vector<double> gains(panels);
    double worst = 0, all = 0;
    for (std::size_t k = 0; k < panels; ++k) {
      const TailPanel panel = nodes_[k].panel.value_or(TailPanel());
      const bool lost = nodes_[k].tail.error > nodes_[k].tail.value;
      gains[k] = lost ? 0 : std::max(panel.integral.error - panel.noise, 0.0);
      worst = std::max(worst, gains[k]);
      all += gains[k];
    }
    const double unavoidable = std::isfinite(rest_.error) ? rest_.error : 0;
    if (!(all > (panels_error_ + unavoidable) / 16)) return false;
    const double least_gain = std::clamp(allowed_ / 2 / static_cast<double>(panels), split_share * worst, worst);
    std::vector<std::pair<std::size_t, double>> cuts;
    for (std::size_t k = 0; k < panels; ++k) {
      const double t = gains[k] >= least_gain ? cut_of(k, nodes_[k].panel.value_or(TailPanel())) : nodes_[k].t;
      if (nodes_[k].t < t && t < nodes_[k + 1].t) cuts.emplace_back(k, t);
    }
    // From the top down, since a grid that reaches a point serves many below it.
    for (; !cuts.empty() && may_ask(); cuts.pop_back()) {
      const auto [k, t] = cuts.back();
      insert(k + 1, node_after(nodes_[k], t));
    }
    return nodes_.size() > panels + 1;
  }

  const DistortedTail& side_;
  Accuracy accuracy_;
  const Refinement& refinement_;
  std::vector<Node> nodes_;
  /// The nodes that were reached by striding outward.
  std::vector<TailNode> strides_;
  int failed_strides_ = 0;
  /// As of the last sum.
  double allowed_, panels_error_ = 0;
  Estimate rest_;
};

}  // namespace

Estimate integrate_tail(const DistortedTail& side, double from, Accuracy accuracy, const Refinement& refinement) {
  if (from >= side.end) return {};
  if (std::isinf(side.end) && side.g.diverges(side.most_index)) return {infinity, 0};
  return TailIntegral(side, accuracy, refinement).from(from);
}

}  // namespace tailtrain::builtin
