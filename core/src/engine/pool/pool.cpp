#include "engine/pool/pool.hpp"

#include <numeric>

#include "base/blocks.hpp"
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

/// The sum of a fair sample of the pieces.
struct Part {
  DyadicSum sum;
  double lost_mass = 0, lost_mean = 0, seconds = 0;
};

Part fit_part(std::span<const grid::Piece* const> pieces, std::size_t index, std::size_t parts, Fineness fineness,
              Context& context) {
  const double most_nodes = std::min(pool_memory_share * context.memory(), usual_pool_bytes) / bytes_a_pooled_panel /
                            static_cast<double>(parts);
  const std::size_t run = std::clamp<std::size_t>(pieces.size() / least_runs, 1, longest_pooled_run);
  const std::size_t runs = (pieces.size() - 1) / run + 1, stride = scattering_stride(runs);
  const std::size_t first = index * runs / parts, own = (index + 1) * runs / parts - first, round = runs / 256 + 1;
  Part part;
  PanelFit fit(part.sum);
  for (std::size_t done = 0; done < own; ++done) {
    const auto rest = pieces.subspan((first + done) * stride % runs * run);
    for (const grid::Piece* piece : rest.first(std::min(run, rest.size()))) fit.add(*piece, fineness);
    if (done % round != 0) continue;
    const double share = static_cast<double>(done) / static_cast<double>(own);
    context.poll();
    if (parts == 1) context.progress("pooling the laws", share);
    // The panels at the laws' ends are what takes memory, and a coarser step spares those.
    if (static_cast<double>(part.sum.size()) > most_nodes * (1 + 3 * share) / 4) fineness.least_step *= 2;
  }
  part.lost_mass = fit.lost_mass();
  part.lost_mean = fit.lost_mean();
  part.seconds = fit.seconds();
  return part;
}

}  // namespace

double Pool::seconds_to_plan() const { return seconds_a_planned_leaf * static_cast<double>(leaves_.size()); }

double Pool::seconds_for_shares() const { return member_passes_a_ladder * seconds_; }

double Pool::relative_error() const { return most_pool_error_growth * accuracy_; }

// Unlike the mean, the geometric mean is not moved much by a few huge pieces.
void Pool::survey(std::size_t parts) {
  struct Totals {
    long double mass = 0;
    double error = 0, logs = 0, upper = 0, narrowest = infinity;
  };
  const std::size_t block = (members_.size() - 1) / parts + 1;
  std::vector<Totals> totals(parts);
  in_blocks(members_.size(), block, [&](std::size_t begin, std::size_t end) {
    Totals sum;
    for (const grid::Piece* piece : members().subspan(begin, end - begin)) {
      const Estimate own = piece->mass_once(-infinity, infinity);
      sum.mass += own.value;
      sum.error += own.error;
      sum.upper = std::max(sum.upper, piece->upper);
      const auto& cumulants = piece->law->facts().cumulants;
      const double width = std::isfinite(cumulants[1]) ? std::sqrt(cumulants[1]) : piece->law->bulk().scale;
      sum.narrowest = std::min({sum.narrowest, width * std::abs(piece->factor), piece->upper - piece->lower});
      sum.logs += own.value * std::log(usual_size(*piece));
    }
    totals[begin / block] = sum;
  });
  long double mass = 0;
  double logs = 0;
  for (const Totals& sum : totals) {
    mass += sum.mass;
    logs += sum.logs;
    mass_.error += sum.error;
    upper_ = std::max(upper_, sum.upper);
    narrowest_ = std::min(narrowest_, sum.narrowest);
  }
  mass_.value = static_cast<double>(mass);
  usual_amount_ = mass_.value > 0 ? std::exp(logs / mass_.value) : 1;
}

Pool::Pool(Members members, std::shared_ptr<const void> owner, double draws, Context& context)
    : owner_(std::move(owner)), members_(std::move(members.pieces)), seconds_(members.seconds) {
  std::size_t count = 1;
  while (members.apart && count < most_pool_parts && members_.size() >= 2 * count * least_laws_a_part) count *= 2;
  survey(count);
  const double tolerance = context.options().tolerance;
  Fineness fineness{std::clamp(pool_tolerance_share * tolerance / (spare_pooled_draws + 2 * draws),
                               finest_pool_accuracy, loosest_pool_accuracy),
                    tolerance};
  least_amount_ = fineness.least_amount = least_pooled_amount * fineness.relative * usual_amount_;
  accuracy_ = fineness.relative;

  context.progress("pooling the laws", 0);
  std::vector<Part> parts(count);
  in_blocks(count + 1, 1, [&](std::size_t index, std::size_t /*end*/) {
    if (index == count) return keep_shared_ends();
    parts[index] = fit_part(members_, index, count, fineness, context);
  });
  Part& all = parts.front();
  for (; parts.size() > 1; parts.pop_back()) {
    all.sum.add(std::move(parts.back().sum));
    all.lost_mass += parts.back().lost_mass;
    all.lost_mean += parts.back().lost_mean;
    all.seconds += parts.back().seconds;
  }
  DyadicSum& sum = all.sum;
  sum.spread_spans();

  gathered_.error = all.lost_mass + least_pooled_mass;
  leaves_.reserve(sum.size() + 1);
  sum.from_zero(usual_amount_);
  gather(sum.root(), {}, 0);
  Estimate excess{0, all.lost_mean};
  for (std::size_t i = 0; i < leaves_.size(); ++i) {
    Leaf& leaf = leaves_[i];
    const double width = leaf.to - (i + 1 < leaves_.size() ? leaves_[i + 1].to : 0);
    leaf.excess = excess;
    excess.value += width * (leaf.above + leaf.mean.value);
    excess.error += width * leaf.error + epsilon * excess.value;
  }
  std::ranges::reverse(leaves_);
  std::ranges::stable_sort(bumps_, {}, &Bump::width);
  context.work().spend(all.seconds + seconds_a_pool_leaf * static_cast<double>(leaves_.size()));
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
    for (std::size_t k = 0; k < leaf.powers.size(); k += 2)
      leaf.mean.value += leaf.powers[k] / static_cast<double>(k + 1);
    leaf.mean.error = 4 * epsilon * size;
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

void Pool::keep_shared_ends() {
  // An open table by the end's bits, in which 0 marks a free slot.
  const auto ends_of = [](const grid::Piece* piece) { return (piece->lower > 0 ? 1U : 0U) + 1; };
  std::size_t count = 0;
  for (const grid::Piece* piece : members_) count += ends_of(piece);
  std::vector<Atom> table(count + count / 2 + 1);
  for (const grid::Piece* piece : members_) {
    for (const double end : {piece->lower, piece->upper}) {
      if (!std::isnormal(end)) continue;
      constexpr std::uint64_t golden_ratio = 0x9e3779b97f4a7c15U;
      std::size_t slot = (std::bit_cast<std::uint64_t>(end) * golden_ratio >> 32U) * table.size() >> 32U;
      while (table[slot].value != 0 && table[slot].value != end) slot = slot + 1 < table.size() ? slot + 1 : 0;
      table[slot] = {end, table[slot].mass + piece->share};
    }
  }
  ends_.resize(most_pooled_ends);
  std::ranges::partial_sort_copy(table, ends_,
                                 [](Atom a, Atom b) { return a.mass != b.mass ? a.mass > b.mass : a.value < b.value; });
  std::erase_if(ends_, [](Atom end) { return end.value == 0; });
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
