/// |CF(omega)| <= exp(-R), where R is the sum over pairs of an obligor's outcomes of both their chances times
/// 1 - cos(omega * their distance). Pairs with the likeliest outcome are enough.
#include "dependence/copula/revivals.hpp"

#include <boost/container/small_vector.hpp>
#include <tailtrain/sdk/random.hpp>

#include "base/blocks.hpp"
#include "numeric/nufft.hpp"

namespace tailtrain::copula {
namespace {

using namespace tuning;

/// Of one sector.
struct Spikes {
  /// Distances, with the product of their chances.
  std::vector<Atom> pairs;
  /// What the laws with a density add to R.
  double smooth = 0;

  [[nodiscard]] double exponent(double omega) const {
    double sum = smooth;
    for (const Atom& pair : pairs) sum += pair.mass * (1 - std::cos(omega * pair.value));
    return sum;
  }
};

/// Of the outcomes up to the first random amount. That step's own follow, and all later ones are left out.
void add_outcomes(const Book& book, const Obligor& one, std::span<const double> chances, Spikes& spikes) {
  boost::container::small_vector<Atom, 4> outcomes{{0, 1 - chances[0]}};
  double dense = 0, loss = 0;
  for (std::size_t k = 0; k < one.steps; ++k) {
    const Step& step = book.steps[one.first + k];
    const double stop = chances[k] - (k + 1 < one.steps ? chances[k + 1] : 0);
    if (step.severity == nullptr) {
      outcomes.push_back({loss += step.amount, stop});
      continue;
    }
    dense = (step.probability < 1 ? chances[k] : 1) * (1 - step.severity->facts.atom_mass);
    std::vector<Atom> atoms;
    if (double copies = 1; dense == 0 && step.severity->law->atoms(0, atoms, copies) && copies == 1) {
      for (const Atom& atom : atoms) outcomes.push_back({loss + step.amount * atom.value, stop * atom.mass});
    }
    break;
  }
  const Atom likeliest = std::ranges::max(outcomes, {}, &Atom::mass);
  if (dense != 0) spikes.smooth -= one.count * std::log(std::max(1 - dense, 1e-300));
  for (const Atom& outcome : outcomes) {
    if (outcome.value != likeliest.value && outcome.mass > 0)
      spikes.pairs.push_back({std::abs(outcome.value - likeliest.value), one.count * outcome.mass * likeliest.mass});
  }
}

/// By sector and then for the others, with each sector's factor so many of its sd from the design point, given the
/// loss. One obligor is drawn from each run of `stride`.
std::vector<Spikes> spikes_at(const Book& book, const LossState& state, double deviations, std::size_t stride = 1) {
  std::vector<Spikes> all(book.sectors() + 1);
  std::vector<std::vector<const Obligor*>> members(book.sectors());
  std::vector<std::vector<Latent>> latents(book.sectors());
  Random random(1);
  for (std::size_t first = 0; first + stride <= book.obligors.size(); first += stride) {
    const Obligor& one = book.obligors[stride > 1 ? first + random() % stride : first];
    members[one.sector].push_back(&one);
    for (const Latent latent : book.latents_of(one)) latents[one.sector].push_back(latent);
  }
  const std::size_t block = book.obligors.size() > stride * Batch::max_rows ? 1 : book.sectors();
  in_blocks(book.sectors(), block, [&](std::size_t begin, std::size_t end) {
    for (std::size_t sector = begin; sector < end; ++sector) {
      if (members[sector].empty()) continue;
      std::vector<double> chances(latents[sector].size());
      const double y = state.factors[sector] + deviations * state.deviations[sector];
      book.copula.chances(latents[sector], {y, state.common}, chances);
      all[sector].pairs.reserve(chances.size());
      std::span<const double> rest = chances;
      for (const Obligor* one : members[sector]) {
        add_outcomes(book, *one, rest, all[sector]);
        rest = rest.subspan(one->steps);
      }
    }
  });
  Spikes& spikes = all.back();
  for (const auto& batch : book.others) {
    for (std::size_t row = 0; row < batch->rows(); ++row) {
      const double count = batch->counts()[row], weight = std::abs(batch->weights()[row]);
      spikes.smooth -= count * std::log(std::max(batch->facts(row).atom_mass, 1e-300));
      std::vector<Amount> amounts;
      if (batch->facts(row).atom_mass < 1 || !batch->amounts(row, amounts)) continue;
      for (const Amount& amount : amounts)
        spikes.pairs.push_back({weight * std::abs(amount.size), count * amount.intensity});
    }
  }
  return all;
}

/// A later one that counts for more makes an earlier one idle.
void keep_unless_idle(std::vector<Revival>& revivals, Revival found) {
  while (!revivals.empty() && revivals.back().height / revivals.back().omega <= found.height / found.omega)
    revivals.pop_back();
  revivals.push_back(found);
}

double mass_of(std::span<const Atom> pairs) {
  double mass = 0;
  for (const Atom& pair : pairs) mass += pair.mass;
  return mass;
}

/// Keeps the shortest that hold this mass, with the longest of them last.
void keep_shortest(std::vector<Atom>& pairs, double mass) {
  auto low = pairs.begin(), high = pairs.end();
  while (high - low > 1) {
    const auto middle = low + (high - low) / 2;
    std::ranges::nth_element(low, middle, high, {}, &Atom::value);
    const double below = mass_of({low, middle});
    if (below < mass) {
      mass -= below;
      low = middle;
    } else {
      high = middle;
    }
  }
  pairs.erase(high, pairs.end());
}

/// The peaks of exp(-R) past its first fall.
std::vector<Revival> scan_for_peaks(std::span<const Spikes> by_sector, double highest, Context& context) {
  std::vector<Atom> pairs;
  for (const Spikes& spikes : by_sector) pairs.insert(pairs.end(), spikes.pairs.begin(), spikes.pairs.end());
  // The largest amounts would call for a short step, and leaving them out only lowers R.
  keep_shortest(pairs, 0.9 * mass_of(pairs));
  const double total = mass_of(pairs);
  double squares = 0;
  if (!(total > 0)) return {};
  for (const Atom& pair : pairs) squares += pair.mass * std::pow(pair.value / pairs.back().value, 2);
  const double step = revival_probe_radians / (pairs.back().value * std::sqrt(squares / total));

  std::vector<double> turns;
  std::vector<Complex> strengths;
  turns.reserve(pairs.size());
  strengths.reserve(pairs.size());
  for (const Atom& pair : pairs) {
    turns.push_back(step * pair.value / numbers::two_pi);
    strengths.emplace_back(pair.mass);
  }
  std::vector<Complex> sums(
      static_cast<std::size_t>(std::min(highest / step + 4, static_cast<double>(most_revival_probes))));
  context.work().spend(static_cast<double>(sums.size() + 3 * pairs.size()) * seconds_a_stair / 2);
  spikes_to_modes(turns, strengths, sums);

  std::vector<Revival> revivals;
  const double between_probes = total * revival_probe_radians * revival_probe_radians / 8;
  bool is_past_the_body = false;
  for (std::size_t k = 1; k + 1 < sums.size(); ++k) {
    const double here = sums[k].real(), loss = total - here;
    is_past_the_body = is_past_the_body || loss > 0.6 * total;
    if (!is_past_the_body || loss > total / 2 || here < sums[k - 1].real() || here < sums[k + 1].real()) continue;
    keep_unless_idle(revivals, {step * static_cast<double>(k),
                                std::exp(-revival_intensity_share * std::max(loss - between_probes, 0.0))});
  }
  return revivals;
}

/// Leaving obligors out only lowers R, so a sample that keeps the CF dead shows that all do.
bool is_dead_by_sample(const Book& book, const LossState& state, double highest, Context& context) {
  const std::size_t stride = book.obligors.size() / revival_sample_obligors;
  if (stride < least_revival_stride || !book.others.empty()) return false;
  const std::vector<Spikes> sample = spikes_at(book, state, 0, stride);
  double mass = 0;
  for (const Spikes& spikes : sample) mass += mass_of(spikes.pairs);
  return mass >= deadening_intensity && scan_for_peaks(sample, highest, context).empty();
}

}  // namespace

std::vector<Revival> find_revivals(const Book& book, const LossState& state, double highest, Context& context) {
  if (is_dead_by_sample(book, state, highest, context)) return {};
  const std::vector<Spikes> usual = spikes_at(book, state, 0);
  std::vector<Revival> peaks = scan_for_peaks(usual, highest, context), revivals;
  if (peaks.empty()) return {};
  // A sector that happens to do well damps nothing, so each is averaged over its factor, by Gauss-Hermite's three
  // points.
  const std::vector<Spikes> calm = spikes_at(book, state, std::numbers::sqrt3);
  double smooth = 0;
  for (const Spikes& spikes : calm) smooth += spikes.smooth;
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    double log_height = 0;
    const bool is_weighed = i < most_weighed_revivals;
    for (std::size_t sector = 0; is_weighed && sector < usual.size(); ++sector)
      log_height += numbers::log_add(std::log(5.0 / 6) - usual[sector].exponent(peaks[i].omega),
                                     std::log(1.0 / 6) - calm[sector].exponent(peaks[i].omega));
    const double height = is_weighed ? std::exp(revival_intensity_share * log_height) : 0;
    keep_unless_idle(revivals,
                     {peaks[i].omega, std::max(height, peaks[i].height * std::exp(-revival_intensity_share * smooth))});
  }
  context.work().spend(static_cast<double>(2 * std::min(peaks.size(), most_weighed_revivals) * book.steps.size()) *
                       seconds_a_chance);
  return revivals;
}

}  // namespace tailtrain::copula
