#include "engine/grid/spectral_sum.hpp"

#include "base/blocks.hpp"
#include "base/huge_pages.hpp"
#include "base/numbers.hpp"
#include "engine/grid/heuristics.hpp"
#include "engine/grid/mode_block.hpp"
#include "engine/grid/tilted_count.hpp"
#include "engine/reduction.hpp"
#include "numeric/fft.hpp"

namespace tailtrain::grid {
namespace {

using namespace heuristics;
using Modes = SpectralSum::Modes;

void multiply_modes(Modes& left, const Modes& right) {
  for (std::size_t k = 0; k < left.size(); ++k) left[k] *= right[k];
}

/// Calls visit(i, exp(start + i * slope)) for each i below `size`, with few exponentials.
template <class Visit>
void with_exponentials(std::size_t size, double start, double slope, Visit visit) {
  std::array<double, exponential_run> within{};
  for (std::size_t j = 0; j < std::min(size, within.size()); ++j) within[j] = std::exp(static_cast<double>(j) * slope);
  for (std::size_t first = 0; first < size; first += within.size()) {
    const double base = std::exp(start + static_cast<double>(first) * slope);
    for (std::size_t j = 0; j < std::min(within.size(), size - first); ++j) visit(first + j, base * within[j]);
  }
}

/// All but the lowest modes of a claim are as small as the mass of its atoms, and so within reach of a count's series.
double seconds_a_mode(const LossTree& tree, const Term& term, double points) {
  const double seconds = TiltedCount::seconds(term.count);
  const Blend& claim = tree.blends[term.claim];
  if (!term.count.law || !claim.branches.empty() || points < 2 * least_modes_for_a_series) return seconds;
  double atomic = 0;
  for (const Atom& atom : claim.atoms) atomic += atom.mass;
  return atomic < series_reach ? seconds_a_series_mode + seconds * (modes_past_the_series + series_points / points)
                               : seconds;
}

}  // namespace

SpectralSum::SpectralSum(const LossTree& tree, const FactorRule& rule, std::span<const RoundedBlend> blends,
                         double step, const Wrap& wrap, const Context& context)
    : tree_(tree),
      rule_(rule),
      blends_(blends),
      context_(context),
      step_(step),
      side_(wrap.side),
      tilt_((wrap.side == Tail::upper ? step : -step) * wrap.tilt.theta),
      size_(static_cast<std::int64_t>(points(wrap, step))),
      end_(static_cast<std::int64_t>(std::ceil(wrap.end / step))) {
  for (const RoundedBlend& blend : blends) log_moments_.push_back(blend.log_moment(tilt_));
  log_moment_ = log_mean_product(tree, rule, log_moments_);
}

double SpectralSum::points(const Wrap& wrap, double step) {
  return fft_length(std::max(wrap.period / step + 4, least_period_points));
}

double SpectralSum::seconds(const LossTree& tree, const FactorRule& rule, double points) {
  const double transform = points > cached_points ? seconds_a_large_fft_point : seconds_an_fft_point;
  double a_mode = 2 * transform;
  for (const Blend& blend : tree.blends) {
    const double spikes = 2 * static_cast<double>(blend.atoms.size());
    a_mode += blend.pieces.empty() && spikes <= most_direct_spikes ? spikes * seconds_a_spike_mode : 2 * transform;
    for (const Branch& branch : blend.branches) {
      for (const Term& term : branch.terms) a_mode += seconds_a_mode(tree, term, points);
    }
  }
  for (const Term& term : tree.terms) {
    a_mode += seconds_a_mode(tree, term, points) * (term.count.event ? static_cast<double>(rule.nodes()) : 1);
  }
  return a_mode * points / 2 + static_cast<double>(tree.terms.size()) * seconds_a_grid_leaf;
}

double SpectralSum::bytes(const LossTree& tree, double points) {
  const auto events = std::ranges::count_if(tree.terms, [](const Term& term) { return term.count.event.has_value(); });
  const auto leaves = static_cast<double>(tree.terms.size() - static_cast<std::size_t>(events));
  const double nested = tree.blends.size() > tree.terms.size() && !tree.discrete() ? 2 : 0;
  return points * sizeof(double) *
         (1 + nested + static_cast<double>(events) + std::min(leaves, 3 + std::log2(1 + leaves)));
}

std::size_t SpectralSum::wrapped(std::int64_t node) const {
  return static_cast<std::size_t>((node % size_ + size_) % size_);
}

Modes SpectralSum::of_own_masses(std::size_t blend, Outcomes outcomes) const {
  static const Run nothing;
  const RoundedBlend& own = blends_[blend];
  const Run& run = outcomes == Outcomes::all ? own.pieces : outcomes == Outcomes::sharp ? own.sharp : nothing;
  const auto tilted = [&](NodeMass atom) {
    return atom.mass * std::exp(tilt_ * static_cast<double>(atom.node) - log_moments_[blend]);
  };
  const auto size = static_cast<std::size_t>(size_);
  Modes modes = long_array<Complex>(size / 2 + 1);
  if (run.masses.empty() && static_cast<double>(own.atoms.size()) <= most_direct_spikes) {
    const auto roots = UnitRoots::of_size(size);
    const UnitRoots& root = *roots;
    in_blocks(modes.size(), grid_modes_a_task, [&](std::size_t begin, std::size_t end) {
      for (const NodeMass atom : own.atoms) {
        const double mass = tilted(atom);
        const std::size_t stride = wrapped(atom.node);
        std::size_t turn = begin * stride % size;
        for (std::size_t k = begin; k < end; ++k, turn += turn + stride < size ? stride : stride - size)
          modes[k] += stride == 0 ? mass : mass * root(turn);
      }
    });
    return modes;
  }
  const std::span values(reinterpret_cast<double*>(modes.data()), size);
  for (const NodeMass atom : own.atoms) values[wrapped(atom.node)] += tilted(atom);
  std::size_t place = wrapped(run.first);
  with_exponentials(run.masses.size(), tilt_ * static_cast<double>(run.first) - log_moments_[blend], tilt_,
                    [&](std::size_t i, double weight) {
                      values[place] += run.masses[i] * weight;
                      place = place + 1 == size ? 0 : place + 1;
                    });
  real_fft(modes);
  return modes;
}

// NOLINTNEXTLINE(misc-no-recursion): as deep as laws nest.
Modes SpectralSum::of_blend(std::size_t blend, Outcomes outcomes) const {
  context_.poll();
  Modes modes = of_own_masses(blend, outcomes);
  for (const Branch& branch : tree_.blends[blend].branches) {
    Modes product = of_term(branch.terms.front(), outcomes);
    for (const Term& term : std::span(branch.terms).subspan(1)) multiply_modes(product, of_term(term, outcomes));
    const double share = tilted_share(branch, log_moments_, blend);
    for (std::size_t k = 0; k < modes.size(); ++k) modes[k] += share * product[k];
  }
  return modes;
}

// NOLINTNEXTLINE(misc-no-recursion)
Modes SpectralSum::of_term(const Term& term, Outcomes outcomes) const {
  Modes modes = of_blend(term.claim, outcomes);
  const TiltedCount count(term.count, log_moments_[term.claim], modes.size());
  in_blocks(modes.size(), grid_modes_a_task,
            [&](std::size_t begin, std::size_t end) { count.apply(std::span(modes).subspan(begin, end - begin)); });
  return modes;
}

/// The mixture over the factor of the product of the events' terms.
Modes SpectralSum::of_events(Outcomes outcomes) const {
  std::vector<Term> terms;
  std::ranges::copy_if(tree_.terms, std::back_inserter(terms),
                       [](const Term& term) { return term.count.event.has_value(); });
  std::vector<Modes> claims(terms.size());
  in_blocks(terms.size(), 1,
            [&](std::size_t i, std::size_t /*end*/) { claims[i] = of_blend(terms[i].claim, outcomes); });
  const TiltedEvents nodes(rule_, terms, log_moments_);

  Modes mixed = long_array<Complex>(static_cast<std::size_t>(size_) / 2 + 1);
  in_blocks(mixed.size(), factor_modes_a_task, [&](std::size_t begin, std::size_t end) {
    context_.poll();
    std::vector<ModeBlock> blocks(terms.size());
    for (std::size_t first = begin; first < end; first += ModeBlock::size) {
      for (std::size_t i = 0; i < terms.size(); ++i) blocks[i] = ModeBlock(std::span(claims[i]).subspan(first));
      ModeBlock total;
      for (std::size_t node = 0; node < rule_.nodes(); ++node) {
        ModeBlock product;
        product.add(1);
        for (std::size_t i = 0; i < terms.size(); ++i)
          product.multiply_by_events(blocks[i], nodes.chances[node * terms.size() + i], terms[i].count.copies);
        total.add(nodes.weights[node], product);
      }
      total.store(std::span(mixed).subspan(first, end - first));
    }
  });
  return mixed;
}

Modes SpectralSum::modes(Outcomes outcomes) const {
  // A null stands for all the events together.
  std::vector<const Term*> leaves;
  for (const Term& term : tree_.terms) {
    if (!term.count.event) leaves.push_back(&term);
  }
  if (leaves.size() < tree_.terms.size()) leaves.push_back(nullptr);
  const auto build = [&](std::size_t i) {
    return leaves[i] != nullptr ? of_term(*leaves[i], outcomes) : of_events(outcomes);
  };
  return reduce(leaves.size(), build, multiply_modes, context_);
}

Cells SpectralSum::cells(Modes modes, std::array<double, 2> window) const {
  inverse_real_fft(modes);
  const std::span values(reinterpret_cast<const double*>(modes.data()), static_cast<std::size_t>(size_));
  const auto first = static_cast<std::int64_t>(std::ceil(window[0] / step_));
  const auto last = static_cast<std::int64_t>(std::floor(window[1] / step_));
  const std::int64_t lowest = side_ == Tail::upper ? first : -end_, highest = side_ == Tail::upper ? end_ : last;
  std::vector<double> masses(static_cast<std::size_t>(last - first + 1));
  long double mass_beyond = 0, moment = 0;
  std::size_t place = wrapped(lowest);
  with_exponentials(static_cast<std::size_t>(highest - lowest + 1), log_moment_ - tilt_ * static_cast<double>(lowest),
                    -tilt_, [&](std::size_t i, double weight) {
                      const std::int64_t node = lowest + static_cast<std::int64_t>(i);
                      const double mass = values[place] * weight;
                      place = place + 1 == values.size() ? 0 : place + 1;
                      if (node >= first && node <= last) {
                        masses[static_cast<std::size_t>(node - first)] = mass;
                      } else {
                        mass_beyond += mass;
                        moment += mass * static_cast<double>(std::max(node - last, first - node));
                      }
                    });
  return {step_, first, std::move(masses), side_, {static_cast<double>(mass_beyond), static_cast<double>(moment)}};
}

}  // namespace tailtrain::grid
