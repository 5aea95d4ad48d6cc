#include "nesting/fitted_layer.hpp"

#include "nesting/parts.hpp"

namespace tailtrain::builtin {
namespace {

/// Such a stretch needs no panel: the one before it, where the tail was last seen, carries the doubt.
bool has_underflowed(Estimate tail) { return tail.value == 0 && tail.error < least_probability; }

/// Fits the CDF of Y between its atoms. Each panel meets the CDF at both ends, so its mass is exact.
class LayerFit {
 public:
  LayerFit(const Nested& law, double deductible, double limit, FittedLayer& fitted)
      : law_(law), deductible_(deductible), limit_(limit), fitted_(fitted) {}

  /// The power of 2 over which the probability beyond `from` halves.
  void measure(double from, double to) {
    const double half = ask(law_, Question::sf, from).value / 2, sd = std::sqrt(law_.facts().cumulants[1]);
    const auto halves = [&](double width) { return ask(law_, Question::sf, from + width).value <= half; };
    scale_ = std::min(std::exp2(std::round(std::log2(std::isnormal(sd) ? sd : 1))), to - from);
    while (scale_ < std::min(to - from, 1e100) && !halves(scale_)) scale_ *= 2;
    while (scale_ > 1e-100 && from + scale_ / 2 > from && halves(scale_ / 2)) scale_ /= 2;
    scale_ = std::max(scale_, 64 * epsilon * std::abs(from));
    spread_ = std::fmin(scale_, sd);
    fitted_.law.typical = std::min(scale_, limit_) / 2;
  }

  /// Covers (from, to) with ever wider panels; `to` holds an atom of this mass. False if the tail ran out first.
  bool cover(double from, double to, double atom) {
    // Any transform of what lies beyond this many scales vanishes at every frequency of use.
    constexpr double horizon = 1e150;
    // A power tail is handed over while its panels are still sharp, since its moments may lie that far out.
    const double least = law_.facts().strip_upper == 0 ? 1e-280 : least_probability;
    Estimate beyond = ask(law_, Question::sf, from);
    for (double width = scale_; from < to; width *= 2) {
      if (beyond.value <= std::max(least, 2 * beyond.error) || width > horizon * scale_) {
        fitted_.end = place(from);
        fitted_.left = std::max(beyond.value, 0.0);
        const double doubt = width > horizon * scale_ || has_underflowed(beyond) ? 0 : fitted_.left + beyond.error;
        add(from, std::min(from + width, to), fitted_.left, doubt);
        return false;
      }
      const double next = to - from < 1.5 * width ? to : from + width;
      fit(from, next, next == to ? atom : 0);
      const Estimate after = ask(law_, Question::sf, next);
      if (after.value > std::max(least_probability, 1e6 * after.error) && from > deductible_) {
        fitted_.exponent = std::log(beyond.value / after.value) / std::log(place(next) / place(from));
      }
      beyond = after;
      from = next;
    }
    return true;
  }

 private:
  [[nodiscard]] double place(double y) const { return std::clamp(y - deductible_, 0.0, limit_); }

  void add(double from, double to, double mass, double doubt, const Panel::Series& cdf = {}, double noise = 0) {
    if (place(from) < place(to) && (mass > 0 || doubt > 0)) {
      fitted_.law.add({place(from), place(to), std::max(mass, 0.0), doubt, cdf, noise});
    }
  }

  void fit(double from, double to, double atom) {
    // A tail that falls no more than this over a panel stays relatively accurate, as a tilted transform needs.
    constexpr double most_fall = 32;
    constexpr std::size_t most_panels = 6000;
    const double width = to - from, middle = from + width / 2;
    // The smaller tail is the one known to relative accuracy.
    const bool left = ask(law_, Question::cdf, middle).value < 0.5;
    const auto tail = [&](double y) {
      Estimate answer = ask(law_, left ? Question::cdf : Question::sf, y);
      if (y == to) answer = {answer.value + (left ? -atom : atom), answer.error + 2 * epsilon * atom};
      return answer;
    };
    const Estimate first = tail(from), last = tail(to);
    if (has_underflowed(first) && has_underflowed(last)) return;
    const double sign = left ? 1 : -1, mass = sign * (last.value - first.value);
    const double high = std::max(first.value, last.value), low = std::min(first.value, last.value);
    double doubt = std::max(first.error, last.error);
    const double spacing = epsilon * std::max(std::abs(from), std::abs(to));
    if (mass <= std::max(doubt, least_probability)) return add(from, to, mass, std::abs(mass) + doubt);
    // At a singular point: all that is lost is where within this sliver its mass lies.
    if (width < std::max(1e-30 * scale_, 16 * spacing)) return add(from, to, mass, 0);
    const bool may_split = fitted_.law.panels.size() < most_panels;
    if (high > most_fall * std::max(low, doubt) && may_split) {
      // Towards the end of the support a few steep steps do.
      const double split = low > 0 || width < 256 * spacing ? middle : left ? from + width / 16 : to - width / 16;
      fit(from, split, 0);
      return fit(split, to, atom);
    }

    Panel::Series values{};
    values.back() = mass;
    for (std::size_t j = 1; j < Panel::degree; ++j) {
      const Estimate answer = tail(from + width * (1 + Panel::nodes()[j]) / 2);
      values[j] = sign * (answer.value - first.value);
      doubt = std::max(doubt, answer.error);
    }
    const Panel::Series cdf = Panel::chebyshev(values);
    const double rest = std::max({std::abs(cdf.end()[-1]), std::abs(cdf.end()[-2]), std::abs(cdf.end()[-3])});
    // The values are rounded, and so are the places where they were asked for.
    const double misplaced = spacing * mass / width, rounding = epsilon * high + misplaced;
    if (rest > rounding + doubt / 4 && may_split) {
      fit(from, middle, 0);
      return fit(middle, to, atom);
    }
    // A ripple in the CDF counts in the CF once for each of its swings.
    constexpr auto swings = static_cast<double>(Panel::degree);
    const double error = doubt + swings * rest;
    // In the narrow panels at a singular point, misplacement shows only at frequencies where Facts::noise covers it.
    const double covered = std::min(error, swings * misplaced) * std::max(0.0, 1 - 16 * width / spread_);
    add(from, to, mass, error - covered, cdf, std::min(rest, rounding));
  }

  const Nested& law_;
  double deductible_, limit_, scale_ = 1, spread_ = 1;
  FittedLayer& fitted_;
};

void append_atom(std::vector<Atom>& atoms, Atom atom) {
  if (!(atom.mass > 0)) return;
  if (!atoms.empty() && atoms.back().value == atom.value) {
    atoms.back().mass += atom.mass;
  } else {
    atoms.push_back(atom);
  }
}

}  // namespace

FittedLayer fit_layer(const Nested& law, double deductible, double limit) {
  const Facts facts = law.facts();
  double bottom = deductible, top = deductible + limit, at_top = 0;
  const auto listed = listed_atoms(law);
  FoundAtoms found = listed ? FoundAtoms{*listed} : find_atoms(law, bottom, top);
  std::vector<Atom>& inside = found.atoms;
  std::sort(inside.begin(), inside.end(), [](const Atom& a, const Atom& b) { return a.value < b.value; });
  const auto tail = [&](Question question, double y) {
    if (!listed) return ask(law, question, y);
    CompensatedSum sum;
    for (const Atom& atom : *listed) sum.add((atom.value > y) == (question == Question::sf) ? atom.mass : 0);
    return Estimate{sum.value()};
  };
  // An atom that misses an end of the layer by rounding alone is at that end.
  const auto meets = [](double y, double end) { return std::abs(y - end) <= 4 * epsilon * std::abs(y); };
  for (const Atom& atom : inside) {
    if (meets(atom.value, bottom)) {
      bottom = atom.value;
    } else if (meets(atom.value, top)) {
      top = atom.value;
      at_top += atom.mass;
    }
  }
  std::erase_if(inside, [&](const Atom& atom) { return atom.value <= bottom || atom.value >= top; });

  FittedLayer fitted;
  const Estimate reached = tail(Question::sf, bottom);
  const Estimate passed = top < facts.upper ? tail(Question::sf, top) : Estimate{};
  fitted.law.positive = reached.value;
  if (bottom >= facts.lower) append_atom(fitted.law.atoms, {0, tail(Question::cdf, bottom).value});
  CompensatedSum missing;
  missing.add(reached.value - passed.value - at_top);
  for (const Atom& atom : inside) {
    append_atom(fitted.law.atoms, {atom.value - deductible, atom.mass});
    missing.add(-atom.mass);
  }
  append_atom(fitted.law.atoms, {limit, passed.value + at_top});
  if (facts.atom_mass == 1) {
    fitted.atom_error = listed ? facts.bias : found.error + reached.error + passed.error;
    if (std::abs(missing.value()) <= 1e-11 * reached.value + reached.error + passed.error) return fitted;
    throw Error(Fault::not_converged, "the atoms of `of` in the layer cannot all be found. Round its amounts.");
  }

  if (!inside.empty()) fitted.atom_error = found.error;
  double from = std::max(bottom, facts.lower);
  const double to = std::min(top, facts.upper);
  if (from >= to || reached.value <= 0) return fitted;
  LayerFit fit(law, deductible, limit, fitted);
  fit.measure(from, to);
  if (inside.empty() || inside.back().value < to) inside.push_back({to, to == top ? at_top : 0});
  for (const Atom& stop : inside) {
    if (!fit.cover(from, stop.value, stop.mass)) break;
    from = stop.value;
  }
  return fitted;
}

}  // namespace tailtrain::builtin
