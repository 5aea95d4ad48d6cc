/// `SpectralSum::row_means`. The mean of a weight of the sum is linear in each blend's masses, and its slope in the
/// mass at y, times y, is what the draws of y bring to the outcomes weighted. One pass back down the tree finds all
/// slopes.
#include "base/blocks.hpp"
#include "base/numbers.hpp"
#include "engine/grid/count_survey.hpp"
#include "engine/grid/heuristics.hpp"
#include "engine/grid/spectral_sum.hpp"
#include "engine/grid/tilted_count.hpp"
#include "engine/pool/member_means.hpp"
#include "numeric/fft.hpp"

namespace tailtrain::grid {

class SpectralSum::Backwards {
 public:
  Backwards(const SpectralSum& sum, Outcomes outcomes, bool sizes, double everywhere, const GridBuilder& builder,
            const Rounding& rounding)
      : means(sum.tree_.row_shifts.size()),
        repeats(means.size()),
        errors(means.size()),
        sum_(sum),
        tree_(sum.tree_),
        outcomes_(outcomes),
        sizes_(sizes),
        everywhere_(everywhere),
        builder_(builder),
        rounding_(rounding) {}

  /// `slope` is that of the mean in the product of the terms.
  // NOLINTNEXTLINE(misc-no-recursion): as deep as laws nest.
  void through_terms(std::span<const Term> terms, const Modes& slope, bool at_top) {
    std::vector<Modes> claims;
    std::vector<std::optional<TiltedCount>> steady(terms.size());
    for (std::size_t i = 0; i < terms.size(); ++i) {
      claims.push_back(sum_.of_blend(terms[i].claim, outcomes_));
      if (!terms[i].count.event) steady[i].emplace(terms[i].count, sum_.log_moments_[terms[i].claim], slope.size());
    }
    const TiltedEvents nodes = at_top ? TiltedEvents(sum_.rule_, terms, sum_.log_moments_) : TiltedEvents(terms.size());
    std::vector<Modes> slopes(terms.size(), Modes(slope.size()));
    in_blocks(slope.size(), heuristics::factor_modes_a_task, [&](std::size_t begin, std::size_t end) {
      sum_.context_.poll();
      // For each term: its value, and its slope times the product of those before it.
      const std::size_t size = end - begin;
      Modes values(terms.size() * size), own_slopes(values.size()), leading(values.size()), product(size);
      for (std::size_t node = 0; node < nodes.weights.size(); ++node) {
        for (std::size_t k = 0; k < size; ++k) product[k] = nodes.weights[node] * slope[begin + k];
        for (std::size_t i = 0; i < terms.size(); ++i) {
          const Count& count = terms[i].count;
          const std::span value = std::span(values).subspan(i * size, size),
                          own = std::span(own_slopes).subspan(i * size, size);
          if (node == 0 || count.event) {
            std::copy_n(&claims[i][begin], size, value.begin());
            if (const std::optional<TiltedCount>& tilted = steady[i]) {
              tilted->apply_with_slope(value, own);
            } else {
              TiltedCount::of_event(nodes.chances[node * terms.size() + i], count.copies).apply_with_slope(value, own);
            }
          }
          for (std::size_t k = 0; k < size; ++k) {
            leading[i * size + k] = product[k] * own[k];
            product[k] *= value[k];
          }
        }
        std::ranges::fill(product, 1);
        for (std::size_t i = terms.size(); i-- > 0;) {
          for (std::size_t k = 0; k < size; ++k) {
            slopes[i][begin + k] += leading[i * size + k] * product[k];
            product[k] *= values[i * size + k];
          }
        }
      }
    });
    claims.clear();
    for (std::size_t i = 0; i < terms.size(); ++i) through_blend(terms[i], std::move(slopes[i]));
  }

  std::vector<double> means, repeats, errors;

 private:
  // NOLINTNEXTLINE(misc-no-recursion)
  void through_blend(const Term& term, Modes slope) {
    const std::size_t index = term.claim;
    const Blend& blend = tree_.blends[index];
    for (const Branch& branch : blend.branches) {
      Modes scaled = slope;
      const double share = tilted_share(branch, sum_.log_moments_, index);
      for (Complex& mode : scaled) mode *= share;
      through_terms(branch.terms, scaled, false);
    }
    for (Complex& mode : slope) mode = std::conj(mode);
    inverse_real_fft(slope);
    const auto* by_node = reinterpret_cast<const double*>(slope.data());
    const auto worth = [&](std::int64_t node) {
      return by_node[sum_.wrapped(node)] * std::exp(sum_.tilt_ * static_cast<double>(node) - sum_.log_moments_[index]) +
             everywhere_ * blend.draws;
    };
    const auto add_atom = [&](std::size_t row, double value, double mass) {
      const double kept = std::clamp(value, rounding_.lower, rounding_.upper), place = kept / rounding_.step;
      const double below = std::floor(place), share = place - below;
      const auto node = static_cast<std::int64_t>(below);
      means[row] += (sizes_ ? std::abs(kept) : kept) * mass * ((1 - share) * worth(node) + share * worth(node + 1));
    };
    for (std::size_t i = 0; i < blend.atoms.size(); ++i) {
      const auto [value, mass] = blend.atoms[i];
      add_atom(blend.atom_rows[i], value, mass);
      // A Poisson count that is known to have two draws has as many others as before.
      if (term.count.is_poisson() && value > 0 && 2 * value < rounding_.upper) {
        const auto node = static_cast<std::int64_t>(2 * value / rounding_.step);
        repeats[blend.atom_rows[i]] +=
            term.count.mean * mass * mass * (std::abs(worth(node)) + std::abs(worth(node + 1)));
      }
    }
    if (outcomes_ != Outcomes::all || blend.pieces.empty()) return;

    const Run& all = sum_.blends_[index].pieces;
    std::vector<double> moments(all.masses.size());
    for (std::size_t k = 0; k < moments.size(); ++k) {
      const std::int64_t node = all.first + static_cast<std::int64_t>(k);
      moments[k] = static_cast<double>(node) * rounding_.step * worth(node);
    }
    for (const Piece& piece : blend.pieces) {
      if (const pool::Pool* pool = piece.law->pool()) {
        const auto from_zero = std::span(moments).subspan(static_cast<std::size_t>(-all.first));
        pool::for_each_mean(*pool, {rounding_.step, from_zero, rounding_.upper}, sum_.context_,
                            [&](const Piece& member, Estimate mean) {
                              means[member.row] += mean.value;
                              errors[member.row] += mean.error;
                            });
        continue;
      }
      const Run run = round_piece(piece, builder_, rounding_).run;
      double mean = 0;
      for (std::size_t k = 0; k < run.masses.size(); ++k)
        mean += run.masses[k] * moments[static_cast<std::size_t>(run.first - all.first) + k];
      means[piece.row] += piece.share * mean;
      add_atom(piece.row, rounding_.lower, piece.mass(-infinity, rounding_.lower).value);
      add_atom(piece.row, rounding_.upper, piece.mass(rounding_.upper, infinity).value);
    }
  }

  const SpectralSum& sum_;
  const LossTree& tree_;
  Outcomes outcomes_;
  bool sizes_;
  /// A weight that all outcomes have, beside the one that the slopes stand for.
  double everywhere_;
  const GridBuilder& builder_;
  const Rounding& rounding_;
};

double SpectralSum::slope_error() const {
  double error = 0;
  for_each_term(tree_, [&](const Term& term, double /*times*/) {
    if (term.count.law) error += TiltedCount(term.count, log_moments_[term.claim]).slope_error();
  });
  return error;
}

SpectralSum::RowMeans SpectralSum::row_means(const NodeWeights& weights, Outcomes outcomes, bool sizes,
                                             const GridBuilder& builder, const Rounding& rounding) const {
  Modes slope(static_cast<std::size_t>(size_) / 2 + 1);
  auto* values = reinterpret_cast<double*>(slope.data());
  // A wrap that looks downwards holds the outcomes below, so their means are taken from those of all.
  const bool upwards = side_ == Tail::upper;
  const double everywhere = upwards ? 0 : weights.above;
  const std::int64_t first = upwards ? std::max(weights.first, end_ + 1 - size_) : -end_;
  const std::int64_t last = upwards ? end_ : std::min(weights.first + std::ssize(weights.weights), size_ - end_) - 1;
  for (std::int64_t node = first; node <= last; ++node) {
    values[wrapped(node)] = (weights.at(node) - everywhere) * std::exp(log_moment_ - tilt_ * static_cast<double>(node));
  }
  real_fft(slope);
  for (Complex& mode : slope) mode = std::conj(mode);
  Backwards backwards(*this, outcomes, sizes, everywhere, builder, rounding);
  backwards.through_terms(tree_.terms, slope, true);
  return {std::move(backwards.means), std::move(backwards.repeats), std::move(backwards.errors)};
}

}  // namespace tailtrain::grid
