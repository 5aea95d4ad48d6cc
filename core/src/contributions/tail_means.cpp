#include "contributions/tail_means.hpp"

#include <numeric>

#include "base/numbers.hpp"
#include "solve/solve.hpp"
#include "sum/moment_errors.hpp"

namespace tailtrain {
namespace {

/// The sum of mass * value * P(X > x - value) over each row's atoms, which end at `ends`.
std::vector<Estimate> shifted_tails(Law& law, std::span<const Atom> atoms, std::span<const std::size_t> ends, double x,
                                    Accuracy accuracy) {
  std::vector<double> points(atoms.size());
  for (std::size_t i = 0; i < atoms.size(); ++i) points[i] = x - atoms[i].value;
  std::vector<Estimate> tails(atoms.size()), sums(ends.size());
  if (!atoms.empty()) law.ask_many(Question::sf, points, accuracy, tails);
  for (std::size_t row = 0, i = 0; row < ends.size(); ++row) {
    for (; i < ends[row]; ++i) {
      const double size = atoms[i].mass * atoms[i].value;
      sums[row].value += size * tails[i].value;
      sums[row].error += std::abs(size) * (tails[i].error + 8 * numbers::epsilon * tails[i].value);
    }
  }
  return sums;
}

class TailMeans {
 public:
  TailMeans(SolvedSum solved, const Sum& rows, double x, Accuracy accuracy)
      : solved_(solved), rows_(rows), x_(x), accuracy_(accuracy) {
    summands_ = !rows.empty() && std::ranges::count(solved.sum, rows.front()) > 0;
  }

  std::vector<Estimate> run() {
    const Estimate tail = solved_.law.ask(Question::sf, x_, accuracy_);
    relative_ = std::min(accuracy_.allowed(tail.value) / tail.value, 1.0);
    for (const auto& batch : rows_) {
      solved_.context.poll();
      add_batch(*batch, tail);
    }
    const auto close_the_last = [&] {
      if (summands_ && open_.size() == 1 && rows_.size() == solved_.sum.size()) keep_better({remainder(tail)});
    };
    if (solved_.law.outline().atom_mass > 0) close_the_last();
    if (!open_.empty()) keep_better(quadrature_tail_means(solved_.law, open_, x_, accuracy_, solved_.context));
    close_the_last();
    if (summands_ && !open_.empty() && open_.size() <= heuristics::most_rows_left_out) keep_better(left_out());
    close_the_last();
    // A law that was found by convolution may be an inversion on the dense engine.
    if (!open_.empty() && solved_.law.outline().discrete() && !solved_.law.tail_rule(x_, accuracy_, 0)) {
      Context context = own_context("dense");
      keep_better(quadrature_tail_means(*solve(solved_.sum, context), open_, x_, accuracy_, context));
    }
    return std::move(means_);
  }

 private:
  [[nodiscard]] Context own_context(const std::string& engine) const {
    Options options = reference_options(solved_.context.options());
    options.engine = engine;
    options.max_memory /= 2;
    return {std::move(options), solved_.context, Context::Account::shared};
  }

  [[nodiscard]] bool settled(RowOf row, Estimate mean) const {
    return mean.error <=
           heuristics::share_margin * std::max(relative_ * std::abs(mean.value), accuracy_.absolute * row.size());
  }

  void add_batch(const Batch& batch, Estimate tail) {
    const std::size_t first = means_.size();
    means_.resize(first + batch.rows(), {0, infinity});
    std::vector<TwoPointRow> pairs;
    std::vector<Atom> atoms, jumps;
    std::vector<std::size_t> pair_rows, jump_rows, jump_ends;
    // At the lower end of the support, every summand is at its own.
    const double lower = solved_.law.outline().lower;
    const bool at_edge = summands_ && x_ <= lower + 8 * numbers::epsilon * std::abs(x_);
    for (std::uint32_t row = 0; row < batch.rows(); ++row) {
      const double weight = batch.weights()[row], count = batch.counts()[row];
      const Facts facts = batch.facts(row);
      double copies = 1;
      atoms.clear();
      if (at_edge || facts.lower == facts.upper) {
        const double least = count * weight * (weight > 0 ? facts.lower : facts.upper);
        const double mean = count * weight * facts.cumulants[0], above = facts.lower == facts.upper ? 0 : mean - least;
        means_[first + row] = {
            above + least * tail.value,
            std::abs(least) * tail.error + 8 * numbers::epsilon * std::abs(above) + row_mean_error(batch, row)};
        if (std::isnan(above)) means_[first + row] = {0, infinity};
      } else if (summands_ && facts.atom_mass == 1 && batch.atoms(row, atoms, copies) && atoms.size() == 2) {
        if (atoms[0].mass < atoms[1].mass) std::swap(atoms[0], atoms[1]);
        pairs.push_back(
            {weight * atoms[0].value, weight * (atoms[1].value - atoms[0].value), atoms[1].mass, count * copies});
        pair_rows.push_back(row);
      } else if (atoms.clear(); facts.atom_mass == 1 && batch.jumps(row, atoms)) {
        for (const Atom jump : atoms) jumps.push_back({jump.value * weight, jump.mass * count});
        jump_rows.push_back(row);
        jump_ends.push_back(jumps.size());
      } else {
        reopen(batch, row, first);
      }
    }
    const std::vector<Estimate> of_jumps = shifted_tails(solved_.law, jumps, jump_ends, x_, accuracy_);
    for (std::size_t i = 0; i < of_jumps.size(); ++i) means_[first + jump_rows[i]] = of_jumps[i];
    if (pairs.empty()) return;
    const std::vector<Estimate> of_pairs = two_point_tail_means(solved_.law, pairs, x_, accuracy_);
    for (std::size_t i = 0; i < of_pairs.size(); ++i) {
      means_[first + pair_rows[i]] = of_pairs[i];
      // Near even odds the series may have been cut short.
      if (pairs[i].chance > heuristics::near_even_odds &&
          !settled({&batch, static_cast<std::uint32_t>(pair_rows[i])}, of_pairs[i]))
        reopen(batch, pair_rows[i], first);
    }
  }

  void reopen(const Batch& batch, std::uint32_t row, std::size_t first) {
    open_.push_back({&batch, row});
    places_.push_back(first + row);
  }

  /// Takes estimates for the open rows, or none, and closes those that are then good enough.
  void keep_better(const std::vector<Estimate>& found) {
    std::size_t kept = 0;
    for (std::size_t i = 0; i < open_.size(); ++i) {
      Estimate& mean = means_[places_[i]];
      if (!found.empty() && found[i].error < mean.error) mean = found[i];
      if (settled(open_[i], mean)) continue;
      open_[kept] = open_[i];
      places_[kept++] = places_[i];
    }
    open_.resize(kept);
    places_.resize(kept);
  }

  /// What the other rows leave of E[X; X > x].
  Estimate remainder(Estimate tail) {
    const Estimate excess =
        solved_.law.ask(Question::excess, x_, {relative_, accuracy_.absolute * solved_.law.outline().spread});
    Estimate rest{excess.value + x_ * tail.value,
                  excess.error + std::abs(x_) * (tail.error + 4 * numbers::epsilon * tail.value)};
    for (std::size_t i = 0; i < means_.size(); ++i) {
      if (i != places_.front()) rest = {rest.value - means_[i].value, rest.error + means_[i].error};
    }
    return std::isnan(rest.value) ? Estimate{0, infinity} : rest;
  }

  /// For a discrete row: its atoms, against the law of the sum without one of its copies.
  std::vector<Estimate> left_out() {
    std::vector<Estimate> found(open_.size(), {0, infinity});
    for (std::size_t i = 0; i < open_.size(); ++i) {
      const auto [batch, row] = open_[i];
      std::vector<Atom> atoms;
      double copies = 1;
      if (!batch->atoms(row, atoms, copies) || copies != 1) continue;
      const double count = batch->counts()[row];
      for (Atom& atom : atoms) atom = {atom.value * batch->weights()[row], atom.mass * count};

      std::vector<std::uint32_t> chosen(batch->rows());
      std::iota(chosen.begin(), chosen.end(), 0);
      std::vector<double> counts(batch->counts().begin(), batch->counts().end());
      if (--counts[row] == 0) {
        chosen.erase(chosen.begin() + row);
        counts.erase(counts.begin() + row);
      }
      Sum rest = solved_.sum;
      std::erase_if(rest, [&](const auto& other) { return other.get() == open_[i].batch; });
      if (!chosen.empty()) rest.push_back(batch->select(chosen, {}, counts));
      if (rest.empty()) continue;
      Context context = own_context("auto");
      found[i] = shifted_tails(*solve(rest, context), atoms, std::array{atoms.size()}, x_, accuracy_).front();
    }
    return found;
  }

  SolvedSum solved_;
  const Sum& rows_;
  bool summands_ = false;
  double x_;
  Accuracy accuracy_;
  double relative_ = 0;
  std::vector<Estimate> means_;
  /// The rows that still want a better estimate, and their places in `means_`.
  std::vector<RowOf> open_;
  std::vector<std::size_t> places_;
};

}  // namespace

std::vector<Estimate> tail_means(SolvedSum solved, const Sum& rows, double x, Accuracy accuracy) {
  return TailMeans(solved, rows, x, accuracy).run();
}

}  // namespace tailtrain
