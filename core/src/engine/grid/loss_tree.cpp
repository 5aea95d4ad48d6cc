#include "engine/grid/loss_tree.hpp"

#include <map>

#include "base/numbers.hpp"
#include "engine/grid/heuristics.hpp"
#include "engine/grid/reshaping.hpp"

namespace tailtrain::grid {
namespace {

using Form = RowComposition::Form;
using SharedBatch = std::shared_ptr<const Batch>;

/// y -> min(max(by + factor * y, lower), upper)
struct Map {
  double by = 0, factor = 1, lower = -infinity, upper = infinity;

  [[nodiscard]] double operator()(double y) const { return std::clamp(by + factor * y, lower, upper); }
  [[nodiscard]] bool cuts(const Facts& facts) const {
    const auto [least, most] = std::minmax({by + factor * facts.lower, by + factor * facts.upper});
    return least < lower || most > upper;
  }
  /// This map of the other's value.
  [[nodiscard]] Map after(const Map& inner) const {
    const auto [least, most] = std::minmax({(*this)(inner.lower), (*this)(inner.upper)});
    return {by + factor * inner.by, factor * inner.factor, least, most};
  }
};

class TreeBuilder {
 public:
  bool add_row(const SharedBatch& batch, std::size_t row) {
    tree_.row_shifts.push_back(0);
    Blend blend;
    if (!add(blend, batch, row, {0, batch->weights()[row]}, 1)) return false;
    const double copies = batch->counts()[row];
    if (blend.atoms.empty() && blend.pieces.empty() && blend.branches.size() == 1) {
      for (const Term& term : blend.branches[0].terms) add_term({repeated(term.count, copies), term.claim}, *batch);
    } else {
      Count count = fixed_count(copies);
      if (copies >= heuristics::least_thinned_copies) thin(count, blend);
      add_term({std::move(count), keep(std::move(blend))}, *batch);
    }
    return true;
  }

  bool add_event(const Events& events, std::size_t row) {
    tree_.row_shifts.push_back(0);
    const Batch& batch = *events.severity;
    const double p = events.probability[row];
    Blend blend;
    if (p == 0) return true;
    if (!add(blend, events.severity, row, {0, batch.weights()[row]}, 1)) return false;
    const Count count{.masses = {{0, 1 - p}, {1, p}}, .copies = batch.counts()[row], .event = this_row()};
    add_term({p < 1 ? count : fixed_count(count.copies), keep(std::move(blend))}, batch);
    return true;
  }

  LossTree finish(Factor factor) && {
    if (poisson_rate_ == 0) tree_.poisson_rows.clear();
    if (poisson_rate_ > 0) {
      scale(poisson_, 1 / poisson_rate_);
      tree_.terms.push_back({{poisson_rate_}, keep(std::move(poisson_))});
      tree_.sources.push_back(poisson_source_);
    }
    tree_.shift = static_cast<double>(shift_);
    tree_.factor = std::move(factor);
    return std::move(tree_);
  }

 private:
  [[nodiscard]] std::size_t this_row() const { return tree_.row_shifts.size() - 1; }

  std::size_t keep(Blend blend) {
    blend.atom_rows.resize(blend.atoms.size(), this_row());
    tree_.blends.push_back(std::move(blend));
    return tree_.blends.size() - 1;
  }

  static void scale(Blend& blend, double factor) {
    for (Atom& atom : blend.atoms) atom.mass *= factor;
    for (Piece& piece : blend.pieces) piece.share *= factor;
    for (Branch& branch : blend.branches) branch.share *= factor;
    blend.doubt *= factor;
  }

  /// Where most claims are 0, counts only the others. Each draw brings the rounding of its transform, even one of 0.
  static void thin(Count& count, Blend& claim) {
    double paying = 0;
    for (const Atom& atom : claim.atoms) paying += atom.value != 0 ? atom.mass : 0;
    for (const Piece& piece : claim.pieces) paying += piece.mass(-infinity, infinity).value;
    for (const Branch& branch : claim.branches) paying += branch.share;
    if (!count.can_be_thinned() || !(paying > heuristics::least_thinned_chance && paying < 0.5)) return;
    std::erase_if(claim.atoms, [](const Atom& atom) { return atom.value == 0; });
    scale(claim, 1 / paying);
    count.thin(paying);
  }

  /// All Poisson terms are one, with the mixture of their claims. A term that is surely drawn starts from 0.
  void add_term(Term term, const Batch& batch) {
    Blend& claim = tree_.blends[term.claim];
    if (term.count.is_poisson()) {
      scale(claim, term.count.mean);
      poisson_.atoms.insert(poisson_.atoms.end(), claim.atoms.begin(), claim.atoms.end());
      poisson_.atom_rows.resize(poisson_.atoms.size(), this_row());
      poisson_.pieces.insert(poisson_.pieces.end(), claim.pieces.begin(), claim.pieces.end());
      poisson_.branches.insert(poisson_.branches.end(), claim.branches.begin(), claim.branches.end());
      poisson_.doubt += claim.doubt;
      poisson_rate_ += term.count.mean;
      if (poisson_source_.second++ == 0) poisson_source_.first = batch.name();
      tree_.poisson_rows.push_back(this_row());
      claim = {};
      if (term.claim + 1 == tree_.blends.size()) tree_.blends.pop_back();
      return;
    }
    if (term.count.least() == term.count.most() && claim.branches.empty()) {
      const double origin = origin_of(claim);
      for (Atom& atom : claim.atoms) atom.value -= origin;
      for (Piece& piece : claim.pieces) piece.subtract(origin);
      shift_ += static_cast<long double>(origin) * term.count.least();
      tree_.row_shifts.back() += origin * term.count.least();
      tree_.cancelled += std::abs(origin) * term.count.least();
      if (claim.pieces.empty() && std::ranges::all_of(claim.atoms, [](Atom atom) { return atom.value == 0; })) {
        claim = {};
        return;
      }
    }
    tree_.terms.push_back(std::move(term));
    tree_.sources.emplace_back(batch.name(), 1);
  }

  /// An end of the support, or else a median.
  static double origin_of(const Blend& blend) {
    double lower = infinity, upper = -infinity;
    for (const Atom& atom : blend.atoms) lower = std::min(lower, atom.value), upper = std::max(upper, atom.value);
    for (const Piece& piece : blend.pieces) lower = std::min(lower, piece.lower), upper = std::max(upper, piece.upper);
    if (std::isfinite(lower) || std::isfinite(upper)) return std::isfinite(lower) ? lower : upper;
    const Piece& first = blend.pieces.front();
    return blend.atoms.empty() ? first.by + first.factor * first.law->bulk().median : 0;
  }

  static void add_atoms(Blend& blend, std::span<const Atom> atoms, const Map& map, double share) {
    for (const Atom& atom : atoms) {
      if (atom.mass > 0) blend.atoms.push_back({map(atom.value), share * atom.mass});
    }
  }

  void add_compound(Blend& blend, Count count, Blend claim, const Map& map, double share) {
    thin(count, claim);
    Branch branch{share, {}};
    branch.terms.push_back({std::move(count), keep(std::move(claim))});
    if (map.by != 0) branch.terms.push_back({fixed_count(1), keep({{{map.by, 1}}, {}, {}})});
    blend.branches.push_back(std::move(branch));
  }

  /// A small error counts as a share of the mass, so that it stays small beside a deep tail.
  void add_error(Blend& blend, Estimate mass) {
    if (mass.error <= heuristics::mass_rounding * mass.value) return;
    const bool notable = mass.error > heuristics::least_notable_doubt;
    if (mass.error <= (notable ? heuristics::most_notable_bias : heuristics::most_mass_bias) * mass.value) {
      tree_.bias = std::max(tree_.bias, mass.error / mass.value);
    } else {
      blend.doubt += mass.error;
    }
  }

  /// Adds the map of a piece, with atoms for what the map cuts off.
  void add_piece(Blend& blend, const Piece& whole, const Map& map, double share) {
    Piece piece = whole.mapped(map.by, map.factor);
    piece.share *= share;
    tree_.cancelled = std::max(tree_.cancelled, std::abs(piece.by));
    for (const auto& [end, cut] :
         {std::pair{map.lower, piece.mass(-infinity, map.lower)}, {map.upper, piece.mass(map.upper, infinity)}}) {
      if (cut.value > 0) blend.atoms.push_back({end, cut.value});
      add_error(blend, cut);
    }
    piece = piece.between(map.lower, map.upper);
    if (piece.lower < piece.upper) blend.pieces.push_back(std::move(piece));
  }

  void add_known_atom(Blend& blend, double value, Estimate mass, double share) {
    if (mass.value > 0) blend.atoms.push_back({value, share * mass.value});
    add_error(blend, {share * mass.value, share * mass.error});
  }

  /// Adds a row by its own closed forms, as one piece between each two breakpoints.
  bool add_density(Blend& blend, const SharedBatch& batch, std::size_t row, std::span<const Atom> atoms,
                   std::vector<double> breakpoints, const Map& map, double share) {
    // The rows of a table come in the order of their addresses, or nearly.
    std::shared_ptr<const Density>& law = densities_.try_emplace(densities_.end(), {batch.get(), row})->second;
    if (!law) {
      const Facts facts = batch->facts(row);
      // A law with a formula for its density has its tails everywhere or nowhere, and they cost nothing at its end.
      const bool at_end = std::isfinite(facts.lower) && batch->densities(row, {}, {});
      const double middle = std::isfinite(facts.cumulants[0]) ? facts.cumulants[0] : 0;
      const double probe = at_end ? facts.lower : std::clamp(middle, facts.lower, facts.upper);
      if (!batch->closed_form(row, Question::sf, probe)) return false;
      law = tree_.densities.emplace_back(std::make_shared<const Density>(batch, row, atoms, std::move(breakpoints)));
    }
    for (const auto& [value, mass] : law->atoms()) add_known_atom(blend, map(value), mass, share);
    double from = law->facts().lower;
    const auto add_up_to = [&](double to) {
      add_piece(blend, {law, 1, 0, 1, from, to, this_row(), {from, to}}, map, share);
      from = to;
    };
    std::ranges::for_each(law->breakpoints(), add_up_to);
    add_up_to(law->facts().upper);
    return true;
  }

  /// Its pieces are those of its part, which rows then share, unless that is a sum or little of it is kept.
  bool add_reshaped(Blend& blend, const SharedBatch& batch, std::size_t row, const RowComposition& made, const Map& map,
                    double share) {
    Reshaping reshaping(made);
    const std::size_t kept = tree_.blends.size();
    Blend part;
    const bool followed = !made.parts.empty() && add(part, made.parts[0].law, 0, {}, 1) && part.branches.empty();
    tree_.blends.resize(kept);
    const std::vector<Piece> pieces = reshaping(part.pieces);
    if (!followed || reshaping.chance < heuristics::least_followed_chance) {
      for (const Piece& piece : pieces)
        reshaping.breakpoints.insert(reshaping.breakpoints.end(), {piece.lower, piece.upper});
      return add_density(blend, batch, row, reshaping.atoms, std::move(reshaping.breakpoints), map, share);
    }
    for (const Atom& atom : reshaping.atoms) add_known_atom(blend, map(atom.value), mass_of(*batch, row, atom), share);
    // The chance that the pieces are divided by is known as well as their masses are.
    double chance_error = 0;
    for (const Piece& piece : pieces) {
      if (made.form == Form::truncated) chance_error += piece.mass(-infinity, infinity).error;
      add_piece(blend, piece, map, share);
    }
    add_error(blend, {share, share * chance_error});
    blend.doubt += share * part.doubt / reshaping.chance;
    return true;
  }

  bool add_mixture(Blend& blend, const RowComposition& made, const Map& map, double share) {
    add_atoms(blend, made.atoms, map, share);
    return std::ranges::all_of(made.parts, [&](const auto& part) {
      return part.share == 0 || add(blend, part.law, 0, map.after({0, part.law->weights()[0]}), share * part.share);
    });
  }

  bool add_composed(Blend& blend, const SharedBatch& batch, std::size_t row, RowComposition made, const Map& map,
                    double share) {
    if (made.form == Form::mixture) return add_mixture(blend, made, map, share);
    if (made.form >= Form::piecewise) return add_reshaped(blend, batch, row, made, map, share);
    if (made.form == Form::clamped) {
      const std::size_t kept = tree_.blends.size();
      const double doubt = blend.doubt;
      const std::array sizes{blend.atoms.size(), blend.pieces.size(), blend.branches.size()};
      if (add(blend, made.parts[0].law, 0, map.after({made.by, made.factor, made.lower, made.upper}), share))
        return true;
      // A cut through a sum is a law of its own, whose CDF is that of the sum.
      tree_.blends.resize(kept);
      blend.atoms.resize(sizes[0]);
      blend.pieces.resize(sizes[1]);
      blend.branches.resize(sizes[2]);
      blend.doubt = doubt;
      const bool lists_atoms = std::isfinite(made.lower) || std::isfinite(made.upper);
      return lists_atoms && add_density(blend, batch, row, made.atoms, {}, map, share);
    }
    if (map.cuts(batch->facts(row))) return false;
    Blend claim;
    std::optional<Count> count = Count{made.mean, made.dispersion};
    if (made.form == Form::compound) {
      count = count_of(made.parts[0].law);
      made.parts.erase(made.parts.begin());
      made.parts[0].share = 1;
    } else if (made.parts.empty() && made.atoms.empty()) {
      made.atoms = {{1, 1}};
    }
    if (!count || !add_mixture(claim, made, {0, map.factor}, 1)) return false;
    add_compound(blend, std::move(*count), std::move(claim), map, share);
    return true;
  }

  /// Adds the map of a row's law to a blend, with this probability.
  bool add(Blend& blend, const SharedBatch& batch, std::size_t row, const Map& map, double share) {
    const Facts facts = batch->facts(row);
    tree_.cancelled = std::max(tree_.cancelled, std::abs(map.by));
    std::vector<Atom> atoms;
    double copies = 1;
    if (facts.lower == facts.upper || map.lower == map.upper) {
      blend.atoms.push_back({map.lower == map.upper ? map.lower : map(facts.lower), share});
      return true;
    }
    const bool listed = facts.atom_mass == 1 && batch->atoms(row, atoms, copies);
    if (listed) add_error(blend, {share, share * facts.bias / copies});
    if (facts.atom_mass == 1 && batch->moment_errors().tail_is_cut != 0) blend.doubt += share * facts.bias;
    if (listed && copies == 1) return add_atoms(blend, atoms, map, share), true;
    if (listed || (facts.atom_mass == 1 && batch->jumps(row, atoms))) {
      if (map.cuts(facts)) return false;
      double total = 0;
      for (const Atom& atom : atoms) total += atom.mass;
      Blend claim;
      add_atoms(claim, atoms, {0, map.factor}, listed ? 1 : 1 / total);
      add_compound(blend, listed ? fixed_count(copies) : Count{total}, std::move(claim), map, share);
      return true;
    }
    if (auto made = batch->composed_of(row)) return add_composed(blend, batch, row, std::move(*made), map, share);
    if (facts.atom_mass == 0) return add_density(blend, batch, row, {}, {}, map, share);
    std::optional<Count> count = map.cuts(facts) ? std::nullopt : count_of(batch, row);
    if (count) add_compound(blend, std::move(*count), {{{map.factor, 1}}, {}, {}}, map, share);
    return count.has_value();
  }

  LossTree tree_;
  long double shift_ = 0;
  Blend poisson_;
  double poisson_rate_ = 0;
  std::pair<std::string, std::size_t> poisson_source_;
  std::map<std::pair<const Batch*, std::size_t>, std::shared_ptr<const Density>> densities_;
};

/// Fills in what follows from the blends.
void survey(LossTree& tree) {
  struct Reach {
    double gains = 0, losses = 0;
    bool atoms = true;
  };
  std::vector<Reach> reaches;
  const auto reach_of = [&](std::span<const Term> terms) {
    Reach sum;
    for (const auto& [count, claim] : terms) {
      if (reaches[claim].gains > 0) sum.gains += count.most() * reaches[claim].gains;
      if (reaches[claim].losses > 0) sum.losses += count.most() * reaches[claim].losses;
      sum.atoms = sum.atoms && (reaches[claim].atoms || count.least() == 0);
    }
    return sum;
  };
  for (const Blend& blend : tree.blends) {
    Reach own{0, 0, !blend.atoms.empty()};
    const auto include = [&](double lower, double upper) {
      own.gains = std::max(own.gains, -lower);
      own.losses = std::max(own.losses, upper);
    };
    for (const Atom& atom : blend.atoms) include(atom.value, atom.value);
    for (const Piece& piece : blend.pieces) include(piece.lower, piece.upper);
    tree.least_draw = std::min(tree.least_draw, -own.gains);
    tree.most_draw = std::max(tree.most_draw, own.losses);
    for (const Branch& branch : blend.branches) {
      const Reach inner = reach_of(branch.terms);
      include(-inner.gains, inner.losses);
      own.atoms = own.atoms || inner.atoms;
    }
    reaches.push_back(own);
  }
  const Reach whole = reach_of(tree.terms);
  tree.gains = whole.gains;
  tree.losses = whole.losses;
  tree.has_atoms = whole.atoms;

  for (const auto& [count, claim] : tree.terms) tree.blends[claim].draws += count.expected();
  for (auto blend = tree.blends.rbegin(); blend != tree.blends.rend(); ++blend) {
    for (const Branch& branch : blend->branches) {
      for (const auto& [count, claim] : branch.terms)
        tree.blends[claim].draws += blend->draws * branch.share * count.expected();
    }
  }
}

}  // namespace

double Piece::to_law_within(double x) const {
  if (x <= lower || x >= upper) return ends_in_law.at(x <= lower ? 0 : 1);
  const auto [least, most] = std::minmax(ends_in_law[0], ends_in_law[1]);
  return std::clamp(to_law(x), least, most);
}

Piece Piece::between(double from, double to) const {
  Piece part = *this;
  part.lower = std::max(lower, from);
  part.upper = std::min(upper, to);
  part.ends_in_law = {to_law_within(part.lower), to_law_within(part.upper)};
  return part;
}

Piece Piece::mapped(double shift, double scale) const {
  Piece image = *this;
  image.by = shift + scale * by;
  image.factor = scale * factor;
  for (const auto& [end, y] : {std::pair{&image.lower, ends_in_law[0]}, {&image.upper, ends_in_law[1]}})
    *end = y == law->facts().lower || y == law->facts().upper ? image.by + image.factor * y : shift + scale * *end;
  if (scale < 0) {
    std::swap(image.lower, image.upper);
    std::ranges::reverse(image.ends_in_law);
  }
  return image;
}

// The law's own ends must stay the images of the map, and an end at the origin must come to 0 exactly.
void Piece::subtract(double origin) {
  if (origin == 0) return;
  by = lower == origin || upper == origin ? -factor * to_law_within(origin) : by - origin;
  for (const auto& [end, y] : {std::pair{&lower, ends_in_law[0]}, {&upper, ends_in_law[1]}})
    *end = y == law->facts().lower || y == law->facts().upper ? by + factor * y : *end - origin;
}

Estimate Piece::mass(double from, double to) const {
  from = std::max(from, lower);
  to = std::min(to, upper);
  if (!(from < to)) return {};
  const auto [low, high] = std::minmax({to_law_within(from), to_law_within(to)});
  const bool by_upper = law->tail(true, low).value < law->tail(false, high).value;
  const Estimate outer = law->tail(by_upper, by_upper ? low : high), inner = law->tail(by_upper, by_upper ? high : low);
  return {share * std::max(outer.value - inner.value, 0.0), share * (outer.error + inner.error)};
}

Estimate Piece::mass_once(double from, double to) const {
  const auto [low, high] = std::minmax({to_law_within(from), to_law_within(to)});
  const Facts& facts = law->facts();
  const bool by_upper = low > facts.lower && (high >= facts.upper || low > facts.cumulants[0]);
  const auto tail = [&](double y) {
    return y <= facts.lower || y >= facts.upper ? law->tail(by_upper, y) : law->tail_once(by_upper, y);
  };
  const Estimate outer = tail(by_upper ? low : high), inner = tail(by_upper ? high : low);
  return {share * std::max(outer.value - inner.value, 0.0), share * (outer.error + inner.error)};
}

Estimate Piece::overshoot(bool upwards, double x) const {
  // Short of the piece, its law has mass that is not the piece's.
  const double start = std::clamp(x, lower, upper), gap = std::abs(start - x), unit = share * std::abs(factor);
  const Estimate past = law->overshoot(upwards == (factor > 0), to_law_within(start));
  const Estimate whole = gap > 0 ? mass(lower, upper) : Estimate{};
  return {unit * past.value + gap * whole.value, unit * past.error + gap * whole.error};
}

std::size_t Rows::size() const {
  std::size_t rows = factor.events;
  for (const auto& batch : independent) rows += batch->rows();
  return rows;
}

double LossTree::slack(double amount) const {
  return heuristics::amount_slack * numbers::epsilon * (std::abs(amount) + cancelled);
}

std::optional<LossTree> LossTree::of(const Rows& rows) {
  TreeBuilder builder;
  for (const Events& events : rows.events) {
    for (std::size_t row = 0; row < events.probability.size(); ++row) {
      if (!builder.add_event(events, row)) return {};
    }
  }
  for (const auto& batch : rows.independent) {
    for (std::size_t row = 0; row < batch->rows(); ++row) {
      if (!builder.add_row(batch, row)) return {};
    }
  }
  LossTree tree = std::move(builder).finish(rows.factor);
  survey(tree);
  return tree.terms.empty() ? std::nullopt : std::optional(std::move(tree));
}

}  // namespace tailtrain::grid
