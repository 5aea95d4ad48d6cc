/// `Law::quantile`, for a law that knows only its tails.
#include <utility>

#include "base/numbers.hpp"
#include "law/heuristics.hpp"
#include "law/law.hpp"

namespace tailtrain {
namespace {

using namespace heuristics;
using numbers::epsilon;

struct QuantileGoal {
  Tail tail;
  double probability;
  double tie;
  Accuracy accuracy;
};

enum class Comparison { short_of, reached, unsure };

struct Probe {
  double x = 0;
  Estimate tail = {unknown, 0};
  Comparison comparison = Comparison::unsure;

  [[nodiscard]] bool measured() const { return !std::isnan(tail.value); }
};

/// Closes a bracket on the quantile, bit by bit where the tail is rough and by secants where it is smooth.
/// A point joins the bracket only when its tail differs from the probability by more than its error, so
/// ripples cannot mislead it, and the bracket's width is the error.
class QuantileSearch {
 public:
  QuantileSearch(Law& law, const QuantileGoal& goal, Estimate guess)
      : law_(law), outline_(law.outline()), goal_(goal), stride_(guess.error), best_(guess.value) {
    on_lattice_ = outline_.discrete() && outline_.lattice;
    low_.x = outline_.lower;
    high_.x = outline_.upper;
  }

  Estimate run() {
    if (!(best_ > low_.x && best_ < high_.x)) best_ = std::clamp(outline_.centre, low_.x, high_.x);
    double x = best_;
    for (int step = 0; step < most_quantile_steps && !closed() && !exhausted_; ++step) {
      if ((step > 1 || x <= low_.x) && edge_holds_level()) return at_atom(low_.x);
      if (step > 1 && top_holds_level()) return at_atom(high_.x);
      if (const auto atom = lone_atom()) return at_atom(*atom);
      if (step > 0 || !(x > low_.x && x < high_.x)) x = next(step);
      if (on_lattice_) x = snapped(x);
      if (!(x > low_.x && x < high_.x)) break;
      const Probe found = probe(x);
      best_ = x;
      accept(found);
      if (found.comparison == Comparison::unsure || gap(found) < slope() * goal_width() / hit_margin) enclose(found);
    }
    if (edge_holds_level()) return at_atom(low_.x);
    if (const auto atom = lone_atom()) return at_atom(*atom);
    if (on_lattice_) finish_on_lattice();
    return answer();
  }

  /// Whether the tail came to a tie with the level so slowly that it may only be creeping up to it.
  [[nodiscard]] bool crept() const {
    const bool tied = high_.measured() && gap(high_) <= high_.tail.error + goal_.tie;
    if (!tied || !low_.measured()) return false;
    // Or the bracket has closed on the rim of the tie, and not on the level.
    return gap(low_) <= 2 * (low_.tail.error + goal_.tie) ||
           gap(low_) / (high_.x - low_.x) * outline_.spread < creeping_share * goal_.probability;
  }

 private:
  [[nodiscard]] double gap(const Probe& probe) const { return std::abs(probe.tail.value - goal_.probability); }

  /// The bracket's width that meets the accuracy.
  [[nodiscard]] double goal_width() const {
    const bool holds_zero = low_.x < 0 && high_.x > 0;
    const double size = std::abs(std::clamp(best_, low_.x, high_.x));
    return std::max({goal_.accuracy.allowed(size) / 2, 4 * epsilon * size, holds_zero ? epsilon * outline_.spread : 0});
  }

  /// The edge of the support that a plugin declares need not be on the lattice.
  [[nodiscard]] double atom_after(double x) const {
    return outline_.lattice.point(std::floor(outline_.lattice.position(x)) + 1);
  }

  [[nodiscard]] bool closed() const {
    if (on_lattice_ && low_.measured() && high_.x - atom_after(low_.x) < outline_.lattice.step / 2) return true;
    return high_.x - low_.x <= goal_width();
  }

  /// The density at the quantile, as the bracket suggests it.
  [[nodiscard]] double slope() const {
    if (!low_.measured() || !high_.measured()) return goal_.probability / std::max(stride_, outline_.spread);
    const double rise = low_.tail.value > 0 && high_.tail.value > 0
                            ? goal_.probability * std::abs(std::log(high_.tail.value / low_.tail.value))
                            : goal_.probability;
    return std::max(rise, epsilon * goal_.probability) / (high_.x - low_.x);
  }

  [[nodiscard]] Comparison compare(Estimate tail) const {
    const double surplus = goal_.tail == Tail::lower ? tail.value - goal_.probability : goal_.probability - tail.value;
    if (surplus >= tail.error) return Comparison::reached;
    if (tail.error <= exact_tail_share * goal_.probability && surplus >= -tail.error - goal_.tie)
      return Comparison::reached;
    return surplus < -tail.error - goal_.tie ? Comparison::short_of : Comparison::unsure;
  }

  Probe probe_to(double x, double allowed) {
    const bool lower = goal_.tail == Tail::lower;
    // A tail far above the probability needs few digits.
    const Accuracy accuracy{allowed / goal_.probability, allowed};
    const Estimate tail = law_.ask(lower ? Question::cdf : Question::sf, x, accuracy);
    short_of_digits_ = !accuracy.met_by(tail);
    return {x, tail, compare(tail)};
  }

  [[nodiscard]] double finest_digits() const { return exact_tail_share * goal_.probability / finest_probe_margin; }
  [[nodiscard]] double loosest_digits() const { return goal_.probability / loosest_probe_margin; }

  /// Asks for no digits beyond what the goal's width needs.
  Probe probe(double x) {
    const double width = std::max(goal_width(), on_lattice_ ? outline_.lattice.step : 0);
    const double needed = strictness_ * slope() * width / probe_width_margin;
    return probe_down_to(x, std::clamp(needed, finest_digits(), loosest_digits()));
  }

  /// Asks for no more digits than the comparison needs.
  Probe probe_down_to(double x, double finest) {
    const double loosest = loosest_digits();
    double allowed = loosest;
    if (low_.measured() && high_.measured())
      allowed = std::clamp(std::min(gap(low_), gap(high_)) / probe_gap_margin, finest, loosest);
    while (true) {
      const Probe found = probe_to(x, allowed);
      if (found.comparison != Comparison::unsure || short_of_digits_ || found.tail.error <= finest * probe_error_slack)
        return found;
      if (allowed <= finest) return found;
      allowed = std::max(finest, std::min(allowed, found.tail.error) / probe_tightening);
    }
  }

  /// The edge of the support may be an atom that holds the level by itself. If not, it becomes the bracket's end.
  bool edge_holds_level() {
    if (outline_.atom_mass == 0 || low_.measured() || !std::isfinite(low_.x)) return false;
    low_ = probe(low_.x);
    // No point lies beyond it to settle a doubt, so only more digits can.
    if (low_.comparison == Comparison::unsure && !short_of_digits_) low_ = probe_down_to(low_.x, finest_digits());
    return low_.comparison == Comparison::reached;
  }

  void accept(const Probe& found) {
    if (found.comparison == Comparison::reached) high_ = found;
    if (found.comparison == Comparison::short_of) low_ = found;
    previous_ = latest_;
    latest_ = found;
  }

  /// Steps out to both sides of a point that lies at the quantile, until the comparison is sure.
  void enclose(const Probe& middle) {
    bool at_limit = middle.comparison == Comparison::unsure && short_of_digits_;
    const double blur = enclosure_margin * (gap(middle) + middle.tail.error + goal_.tie) / slope();
    // An atom blurs only the points next to it, however heavy it is.
    const double first =
        std::max({at_limit && outline_.atom_mass == 0 ? blur : std::min(blur, goal_width() * widest_enclosure),
                  goal_width() * narrowest_enclosure, on_lattice_ ? outline_.lattice.step : 0,
                  std::numeric_limits<double>::min()});
    for (const double side : {-1.0, 1.0}) {
      double growth = 2;
      for (double distance = first;; distance *= growth, growth *= enclosure_speedup) {
        const double x = on_lattice_ ? snapped(middle.x + side * distance) : middle.x + side * distance;
        if (!(middle.x + side * distance > low_.x && middle.x + side * distance < high_.x)) break;
        const Probe found = probe(x);
        if (found.comparison != Comparison::unsure) {
          accept(found);
          break;
        }
        at_limit = at_limit || short_of_digits_;
      }
    }
    if (middle.comparison != Comparison::unsure || middle.x < low_.x || middle.x > high_.x) return;
    strictness_ /= probe_tightening;
    exhausted_ = at_limit || strictness_ < epsilon;
  }

  [[nodiscard]] double snapped(double x) const {
    const Lattice& lattice = outline_.lattice;
    const double first = std::floor(lattice.position(low_.x)) + 1;
    const double last = std::ceil(lattice.position(high_.x)) - 1;
    return lattice.point(std::clamp(std::round(lattice.position(x)), first, std::max(first, last)));
  }

  /// Where the log of the tail, taken as a line through two probes, meets the probability.
  [[nodiscard]] double secant(const Probe& a, const Probe& b) const {
    const double share = std::log(goal_.probability / a.tail.value) / std::log(b.tail.value / a.tail.value);
    return a.x + share * (b.x - a.x);
  }

  /// Strides that grow ever faster away from `from`, and that near a finite edge by ever larger factors.
  double stride_towards(double edge, double from) {
    growth_ = std::min(growth_ * std::sqrt(growth_), most_stride_growth);
    const double room = std::abs(edge - from);
    const double direction = edge > from ? 1 : -1;
    if (stride_ >= room / 2) {
      if (!std::exchange(nears_edge_, true)) growth_ = std::min(growth_, first_edge_growth);
      return edge - direction * std::max(room / growth_, 2 * epsilon * std::abs(edge));
    }
    const double x = from + direction * std::max(stride_, 4 * epsilon * std::abs(from));
    stride_ *= growth_;
    return x;
  }

  double next(int step) {
    if (!low_.measured() && !high_.measured()) return low_.x / 2 + high_.x / 2;
    if (!high_.measured()) return stride_towards(high_.x, low_.x);
    if (!low_.measured()) return stride_towards(low_.x, high_.x);
    for (const double anchor : {outline_.lower, outline_.upper, outline_.centre}) {
      if (!std::isfinite(anchor) || (anchor > low_.x && anchor < high_.x)) continue;
      const double near = std::min(std::abs(low_.x - anchor), std::abs(high_.x - anchor));
      const double far = std::max(std::abs(low_.x - anchor), std::abs(high_.x - anchor));
      if (near > 0 && far > geometric_bisection_ratio * near) {
        return anchor + std::copysign(std::sqrt(near) * std::sqrt(far), low_.x + high_.x - 2 * anchor);
      }
    }
    bool stalled = false;
    if (step % steps_between_stall_tests == 0) {
      stalled = high_.x - low_.x > earlier_width_ / 2 && gap(latest_) > gap(previous_) / least_gap_fall;
      earlier_width_ = high_.x - low_.x;
    }
    for (const double x : {secant(latest_, previous_), secant(low_, high_)}) {
      if (!stalled && gap(latest_) != gap(previous_) && x > low_.x && x < high_.x) return x;
    }
    return low_.x / 2 + high_.x / 2;
  }

  /// In a law that is part continuous: the one atom in the bracket, if the level falls within its jump.
  std::optional<double> lone_atom() {
    if (outline_.atom_mass == 0 || outline_.discrete() || !low_.measured() || !high_.measured()) return {};
    const Lattice& lattice = outline_.lattice;
    if (lattice && high_.x - low_.x > lattice.step) return {};
    const double x = lattice ? lattice.point(std::floor(lattice.position(high_.x))) : lattice.origin;
    if (!(x > low_.x && x <= high_.x) || x == tried_atom_) return {};
    tried_atom_ = x;
    const Probe at = probe(x);
    accept(at);
    if (at.comparison != Comparison::reached) return {};
    return jumps_past_level(at) ? std::optional(x) : std::nullopt;
  }

  /// Whether the tail just below a point that has reached the level is short of it.
  bool jumps_past_level(const Probe& at) {
    const double allowed = std::max(at.tail.error, atom_mass_accuracy * goal_.probability);
    const Estimate mass = law_.ask(Question::pmf, at.x, {atom_mass_accuracy, allowed});
    const double before = at.tail.value + (goal_.tail == Tail::lower ? -mass.value : mass.value);
    return compare({before, at.tail.error + mass.error}) == Comparison::short_of;
  }

  /// Off a lattice, a search would near an atom at the top of the support without ever reaching it.
  bool top_holds_level() {
    if (outline_.atom_mass == 0 || on_lattice_ || high_.measured() || !std::isfinite(high_.x)) return false;
    if (std::exchange(tried_atom_, high_.x) == high_.x) return false;
    return jumps_past_level({high_.x, {goal_.tail == Tail::lower ? 1.0 : 0.0, 0}, Comparison::reached});
  }

  /// Within the accuracy already, but the very atom is worth having where it costs no refinement.
  void finish_on_lattice() {
    const double step = outline_.lattice.step;
    while (std::isfinite(high_.x - low_.x) && high_.x - low_.x > 1.5 * step) {
      const double x = snapped(low_.x / 2 + high_.x / 2);
      if (!(x > low_.x && x < high_.x)) return;
      const Probe found = probe_to(x, goal_.probability);
      if (found.comparison == Comparison::unsure) return;
      accept(found);
    }
  }

  [[nodiscard]] Estimate at_atom(double x) const {
    // The amounts miss the lattice by their rounding.
    const Lattice& lattice = outline_.lattice;
    const bool fine = lattice.step < last_digit_step * std::abs(x) && lattice.step < goal_.accuracy.allowed(x) / 2;
    const double rounding = 8 * epsilon * (std::abs(x) + std::abs(lattice.origin) + outline_.spread);
    return {x, x == 0 ? 0 : rounding + (fine ? lattice.step : 0)};
  }

  [[nodiscard]] Estimate answer() const {
    double lowest = low_.x;
    if (on_lattice_ && low_.comparison == Comparison::short_of) lowest = atom_after(low_.x);
    if (on_lattice_ && high_.x - lowest < outline_.lattice.step / 2) return at_atom(high_.x);
    double x = best_ > low_.x && best_ < high_.x ? best_ : secant(low_, high_);
    if (!(x >= lowest && x <= high_.x)) x = std::isfinite(high_.x - lowest) ? lowest / 2 + high_.x / 2 : best_;
    if (on_lattice_) x = outline_.lattice.point(std::round(outline_.lattice.position(x)));
    // A tie may have been taken for reached a little early.
    const double tied = outline_.discrete() || gap(high_) > high_.tail.error + goal_.tie || !high_.measured()
                            ? 0
                            : 2 * (high_.tail.error + goal_.tie) / slope();
    return {x, std::max(x - lowest, high_.x + tied - x) + 2 * epsilon * std::abs(x)};
  }

  Law& law_;
  const Outline& outline_;
  QuantileGoal goal_;
  bool on_lattice_ = false;
  Probe low_, high_, latest_, previous_;
  double stride_;
  double best_;
  double growth_ = first_stride_growth;
  double earlier_width_ = infinity;
  double strictness_ = 1;
  double tried_atom_ = unknown;
  bool short_of_digits_ = false;
  bool exhausted_ = false;
  bool nears_edge_ = false;
};

}  // namespace

Estimate Law::quantile(Tail tail, double probability, double tie, Accuracy accuracy) {
  const Estimate guess = first_guess(tail, probability);
  QuantileSearch search(*this, {tail, probability, tie, accuracy}, guess);
  const Estimate found = search.run();
  if (!search.crept()) return found;
  // The level is surely reached where one just past it is.
  const double ties = tail == Tail::lower ? ties_past_level : -ties_past_level;
  const double past = probability + ties * (exact_tail_share * probability + tie);
  const Estimate latest = QuantileSearch(*this, {tail, past, tie, accuracy}, {found.value, guess.error}).run();
  return {found.value, std::max(found.error, std::abs(latest.value - found.value) + latest.error)};
}

}  // namespace tailtrain
