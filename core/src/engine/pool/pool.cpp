#include "engine/pool/pool.hpp"

#include <numeric>

#include "base/numbers.hpp"
#include "engine/pool/heuristics.hpp"
#include "engine/pool/panel_fit.hpp"

namespace tailtrain::pool {

using namespace heuristics;
using numbers::epsilon;

namespace {

/// A step through the pieces that meets each once, and any run of which is a fair sample, however they are sorted.
std::size_t scattering_stride(std::size_t size) {
  auto stride = static_cast<std::size_t>(static_cast<double>(size) / std::numbers::phi);
  while (std::gcd(stride, size) != 1) ++stride;
  return stride;
}

}  // namespace

double Pool::seconds(std::span<const grid::Piece* const> pieces) {
  double seconds = 0;
  for (const grid::Piece* piece : pieces) {
    const bool quick = piece->law->densities({}, {});
    const double tails = quick ? 0 : piece->law->seconds_each() * panel_size;
    seconds += usual_panels_a_pooled_law * (seconds_a_pooled_panel + tails);
  }
  return seconds;
}

double Pool::seconds_to_plan() const { return seconds_a_planned_leaf * static_cast<double>(leaves_.size()); }

double Pool::seconds_for_shares() const { return member_passes_a_ladder * seconds(members_); }

double Pool::relative_error() const { return most_pool_error_growth * accuracy_; }

// Unlike the mean, the geometric mean is not moved much by a few huge pieces.
void Pool::survey(std::span<const grid::Piece* const> pieces) {
  long double mass = 0;
  double logs = 0, shares = 0;
  for (const grid::Piece* piece : pieces) {
    const Estimate own = piece->mass_once(-infinity, infinity);
    mass += own.value;
    mass_.error += own.error;
    upper_ = std::max(upper_, piece->upper);
    const auto& cumulants = piece->law->facts().cumulants;
    const double width = std::isfinite(cumulants[1]) ? std::sqrt(cumulants[1]) : piece->law->bulk().scale;
    narrowest_ = std::min({narrowest_, width * std::abs(piece->factor), piece->upper - piece->lower});
    logs += own.value * std::log(usual_size(*piece));
    shares += own.value;
  }
  mass_.value = static_cast<double>(mass);
  usual_amount_ = shares > 0 ? std::exp(logs / shares) : 1;
}

Pool::Pool(std::span<const grid::Piece* const> pieces, std::shared_ptr<const void> owner, double draws,
           Context& context)
    : owner_(std::move(owner)), members_(pieces.begin(), pieces.end()) {
  survey(pieces);
  const double tolerance = context.options().tolerance;
  Fineness fineness{std::clamp(pool_tolerance_share * tolerance / (spare_pooled_draws + 2 * draws),
                               finest_pool_accuracy, loosest_pool_accuracy),
                    tolerance};
  least_amount_ = fineness.least_amount = least_pooled_amount * fineness.relative * usual_amount_;
  const double most_nodes = std::min(pool_memory_share * context.memory(), usual_pool_bytes) / bytes_a_pooled_panel;

  DyadicSum sum;
  PanelFit fit(sum);
  const std::size_t size = pieces.size(), stride = scattering_stride(size), round = size / 256 + 1;
  for (std::size_t done = 0, next = 0; done < size; ++done, next = (next + stride) % size) {
    fit.add(*pieces[next], fineness);
    if (done % round != 0) continue;
    const double share = static_cast<double>(done) / static_cast<double>(size);
    context.poll();
    context.progress("pooling the laws", share);
    // The panels at the laws' ends are what takes memory, and a coarser step spares those.
    if (static_cast<double>(sum.size()) > most_nodes * (1 + 3 * share) / 4) fineness.least_step *= 2;
  }
  accuracy_ = fineness.relative;

  gathered_.error = fit.lost_mass() + least_pooled_mass;
  leaves_.reserve(sum.size() + 1);
  sum.from_zero(usual_amount_);
  gather(sum.root(), {}, 0);
  Estimate excess{0, fit.lost_mean()};
  for (std::size_t i = 0; i < leaves_.size(); ++i) {
    Leaf& leaf = leaves_[i];
    const double width = leaf.to - (i + 1 < leaves_.size() ? leaves_[i + 1].to : 0);
    leaf.excess = excess;
    excess.value += width * (leaf.above + (leaf.integral_to(1) - leaf.integral_to(-1)) / 2);
    excess.error += width * leaf.error + epsilon * excess.value;
  }
  std::ranges::reverse(leaves_);
  std::ranges::stable_sort(bumps_, {}, &Bump::width);
  keep_shared_ends(pieces);
  context.work().spend(fit.seconds() + seconds_a_pool_leaf * static_cast<double>(leaves_.size()));
}

/// From the top down. A place with no node takes the density and the error of the intervals around it.
void Pool::gather(const DyadicSum::Place& place, PanelValues density, double error) {
  const PanelRule& rule = PanelRule::get();
  const DyadicSum::Node* node = place.node;
  if (node != nullptr) {
    for (std::size_t j = 0; j < panel_size; ++j) density[j] += node->density[j];
    error += node->error;
    gathered_.error += node->mass_error;
    if (node->own_mass > least_pooled_mass)
      bumps_.push_back({place.from + place.width / 2, place.width, node->own_mass});
  }
  const double half = place.width / 2;
  if (node == nullptr || (node->halves[0] == nullptr && node->halves[1] == nullptr)) {
    Leaf leaf{.to = place.to(), .above = gathered_.value, .excess = {}, .powers = rule.upper_integral(density)};
    double size = 0;
    for (double& power : leaf.powers) size += std::abs(power *= half);
    gathered_.value += leaf.mass_from(-1);
    gathered_.error += 4 * epsilon * size + epsilon * gathered_.value;
    leaf.error = error + gathered_.error;
    leaves_.push_back(leaf);
    return;
  }
  for (const bool upper : {true, false}) {
    PanelValues own{};
    rule.add_half(density, upper, own);
    gather({node->halves.at(upper ? 1 : 0), place.from + (upper ? half : 0), half}, own, error);
  }
}

void Pool::keep_shared_ends(std::span<const grid::Piece* const> pieces) {
  std::vector<Atom> all;
  for (const grid::Piece* piece : pieces) {
    for (const double end : {piece->lower, piece->upper}) {
      if (std::isnormal(end)) all.push_back({end, piece->share});
    }
  }
  std::ranges::stable_sort(all, {}, &Atom::value);
  for (const Atom end : all) {
    if (ends_.empty() || ends_.back().value != end.value) ends_.push_back({end.value, 0});
    ends_.back().mass += end.mass;
  }
  std::ranges::stable_sort(ends_, std::greater{}, &Atom::mass);
  ends_.resize(std::min(ends_.size(), most_pooled_ends));
}

double Pool::Leaf::mass_from(double t) const {
  double sum = 0;
  for (std::size_t k = powers.size(); k-- > 0;) sum = sum * t + powers[k];
  return sum;
}

double Pool::Leaf::integral_to(double t) const {
  double sum = 0;
  for (std::size_t k = powers.size(); k-- > 0;) sum = (sum + powers[k] / static_cast<double>(k + 1)) * t;
  return sum;
}

std::size_t Pool::leaf_at(double x) const {
  const auto found = std::ranges::upper_bound(leaves_, x, {}, &Leaf::to);
  return std::min(static_cast<std::size_t>(found - leaves_.begin()), leaves_.size() - 1);
}

double Pool::place_in(std::size_t leaf, double x) const {
  const double from = start_of(leaf);
  return std::clamp(2 * (x - from) / (leaves_[leaf].to - from) - 1, -1.0, 1.0);
}

Estimate Pool::tail(bool upper, double x) const {
  if (x <= 0) return upper ? mass_ : Estimate{};
  const std::size_t index = leaf_at(x);
  const Leaf& leaf = leaves_[index];
  const double above = std::clamp(leaf.above + leaf.mass_from(place_in(index, x)), 0.0, mass_.value);
  // Where among the least amounts their mass lies is not known.
  const double error =
      leaf.error + (x < least_amount_ ? std::abs(mass_.value - leaves_[leaf_at(least_amount_)].above) : 0);
  return upper ? Estimate{above, error} : Estimate{mass_.value - above, error + mass_.error + epsilon * mass_.value};
}

Estimate Pool::excess(double x) const {
  const std::size_t index = leaf_at(x);
  const Leaf& leaf = leaves_[index];
  const double length = std::max(leaf.to - x, 0.0), width = leaf.to - start_of(index);
  const double within = width / 2 * (leaf.integral_to(1) - leaf.integral_to(place_in(index, x)));
  return {std::max(leaf.excess.value + length * leaf.above + within, 0.0),
          leaf.excess.error + length * leaf.error + 4 * epsilon * width * std::abs(leaf.mass_from(-1)) +
              (x < least_amount_ ? least_amount_ * mass_.value : 0)};
}

}  // namespace tailtrain::pool
