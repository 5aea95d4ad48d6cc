#include "base/blocks.hpp"
#include "base/numbers.hpp"
#include "contributions/loan_family.hpp"
#include "contributions/tail_means.hpp"
#include "sum/moment_errors.hpp"
#include "transform/row_part.hpp"

namespace tailtrain {
namespace {

/// The distance from z within which the row's transform changes little.
double smooth_radius(const Facts& facts, double weight, Complex z) {
  const double mean = std::isfinite(facts.cumulants[0]) ? std::abs(facts.cumulants[0]) : 0;
  // A rare large loss has a small sd, but its fourth cumulant tells its size.
  const double size =
      std::fmax(std::sqrt(facts.cumulants[1]), std::sqrt(std::abs(facts.cumulants[3]) / facts.cumulants[1]));
  const double scale = std::isfinite(size)                 ? size
                       : std::isfinite(facts.cumulants[1]) ? std::sqrt(facts.cumulants[1])
                                                           : mean;
  const Complex scaled = z * weight;
  const double radius =
      std::min({1 / scale, std::abs(scaled - facts.strip_lower), std::abs(scaled - facts.strip_upper)});
  return (std::isfinite(radius) ? radius : std::abs(scaled)) / std::abs(weight);
}

/// The sum of the terms that come before the first of a series, if they shrink as a geometric one does.
Estimate geometric_head(std::span<const Estimate> terms) {
  const Estimate first = terms.front();
  const std::size_t stride = (terms.size() - 1) / 2;
  // Terms that have fallen into their noise did so by a factor e within this many.
  if (std::abs(first.value) <= heuristics::head_margin * first.error) {
    return {0, static_cast<double>(stride) * (std::abs(first.value) + first.error)};
  }
  const auto by_ratio_to = [&](std::size_t index) {
    const double growth = std::log(terms[index].value / first.value) / static_cast<double>(index);
    return growth > 0 ? first.value / std::expm1(growth) : infinity;
  };
  const double near = by_ratio_to(stride), far = by_ratio_to(2 * stride);
  // The ratio may go on changing over as many strides as the head is long.
  const double strides = 1 + std::abs(near / first.value) / static_cast<double>(stride);
  const double slip = std::abs(first.error / first.value) + std::abs(terms[stride].error / terms[stride].value);
  return {near, heuristics::head_margin * strides * (std::abs(near - far) + slip * std::abs(near))};
}

/// K' by central differences along the imaginary direction. They are taken on exp(K), less the phase of the mean,
/// which has no branches and no poles.
Estimate apply_rule(const TailRule& rule, RowOf at, double relative_step) {
  constexpr std::array<double, 7> offsets{0, 1, -1, 2, -2, 3, -3};
  const Facts facts = at.batch->facts(at.row);
  const double weight = at.batch->weights()[at.row], count = at.batch->counts()[at.row], one = 1;
  const double mean = facts.cumulants[0] * weight, drift = std::isfinite(mean) ? mean : 0;
  if (mean == infinity) return {infinity, 0};
  const auto single = at.batch->select({&at.row, 1}, {}, {&one, 1});

  // One line after another, so that a row sees runs of equally spaced arguments where it can.
  const std::size_t size = rule.z.size();
  std::vector<Complex> z(offsets.size() * size + 1), cgf(z.size());
  for (std::size_t j = 0; j < size; ++j) {
    const double step = relative_step * smooth_radius(facts, weight, rule.z[j]);
    for (std::size_t n = 0; n < offsets.size(); ++n) z[n * size + j] = rule.z[j] + Complex(0, offsets[n] * step);
  }
  z.back() = size == 0 ? 0 : rule.z.front().real();
  single->cgf(z, cgf);

  double value = rule.offset == 0 ? 0 : rule.offset * mean, error = 0;
  std::array<Estimate, heuristics::terms_to_extrapolate> first_terms{};
  for (std::size_t j = 0; j < size; ++j) {
    if (rule.weight[j] == Complex{} || std::isinf(cgf[j].real())) continue;
    const auto difference = [&](std::size_t up, std::size_t down) {
      const auto ratio = [&](std::size_t i) { return numbers::expm1(cgf[i] - cgf[j] - (z[i] - z[j]) * drift); };
      return (ratio(up * size + j) - ratio(down * size + j)) / (z[up * size + j] - z[down * size + j]);
    };
    // Of the fourth order in the step, and what the sixth adds to that.
    const Complex first = difference(1, 2), second = difference(3, 4), near = first + (first - second) / 3.0;
    const Complex correction = (5.0 * first - 8.0 * second + 3.0 * difference(5, 6)) / 30.0;
    const double term = (rule.weight[j] * (drift + near + correction)).real();
    const double noise = std::max(facts.noise, numbers::epsilon) * (std::abs(cgf[j]) + std::abs(z[j] * drift)) +
                         (facts.bias > 0 ? facts.bias * std::exp(cgf.back().real() - cgf[j].real()) : 0);
    const double term_error =
        std::abs(rule.weight[j] * correction) + std::abs(rule.weight[j]) * noise / (z[size + j] - z[j]).imag();
    value += term;
    error += term_error;
    if (j < first_terms.size()) first_terms[j] = {term, term_error};
  }
  if (rule.open_below) {
    const Estimate head = geometric_head(first_terms);
    value += head.value;
    error += head.error;
  }
  if (!std::isfinite(value + error)) return {0, infinity};
  return {count * value,
          count * (error + 8 * numbers::epsilon * std::abs(rule.offset * drift)) + row_mean_error(*at.batch, at.row)};
}

}  // namespace

double RowOf::size() const {
  const Facts facts = batch->facts(row);
  const double count = batch->counts()[row];
  const double spread = facts.lower < 0 && facts.upper > 0 ? std::sqrt(count * facts.cumulants[1]) : 0;
  const double size = std::abs(batch->weights()[row]) * (count * std::abs(facts.cumulants[0]) + spread);
  return std::isfinite(size) ? size : 0;
}

std::vector<Estimate> quadrature_tail_means(Law& law, std::span<const RowOf> rows, double x, Accuracy accuracy,
                                            const Context& context) {
  const Estimate tail = law.ask(Question::sf, x, accuracy);
  const double relative = std::min(accuracy.allowed(tail.value) / tail.value, 1.0);
  const double relative_step = std::clamp(std::sqrt(std::sqrt(relative)) / heuristics::difference_margin,
                                          heuristics::least_difference_step, heuristics::most_difference_step);
  const std::vector<LoanFamily> families = LoanFamily::among(rows);
  std::vector<char> in_family(rows.size());
  double family_seconds = 0;
  for (const LoanFamily& family : families) {
    family_seconds += family.seconds_a_mode();
    for (const std::size_t place : family.places()) in_family[place] = 1;
  }
  const auto seconds_alone = [&](std::size_t i) {
    return heuristics::values_a_difference *
           (lone_row_seconds(*rows[i].batch, rows[i].row) + heuristics::seconds_a_difference);
  };
  double seconds_a_mode = family_seconds;
  for (std::size_t i = 0; i < rows.size(); ++i) seconds_a_mode += in_family[i] != 0 ? 0 : seconds_alone(i);
  if (!context.work().affords(seconds_a_mode * heuristics::least_rule_modes)) return {};
  std::vector<Estimate> means;
  std::vector<double> own_errors(rows.size());
  for (int refinement = 0; refinement <= heuristics::most_rule_refinements; ++refinement) {
    const std::optional<TailRule> rule = law.tail_rule(x, accuracy, refinement);
    if (!rule) break;
    const auto modes = static_cast<double>(rule->z.size());
    if (!context.work().affords(seconds_a_mode * modes)) break;
    context.work().spend(family_seconds * modes);
    std::vector<std::optional<Estimate>> tabled(rows.size());
    for (const LoanFamily& family : families) family.apply(*rule, accuracy.allowed(tail.value), tabled);
    double seconds = 0;
    for (std::size_t i = 0; i < rows.size(); ++i) seconds += tabled[i] ? 0 : seconds_alone(i) * modes;
    if (!context.work().affords(seconds)) break;
    context.work().spend(seconds);
    means.resize(rows.size(), {0, infinity});
    // Two rules may pass over the same revival, and agree. The tail that they give shows it.
    double tail_by_rule = rule->offset;
    for (const Complex weight : rule->weight) tail_by_rule += weight.real();
    const double rule_error =
        tail.value > 0 ? std::max(std::abs(tail_by_rule - tail.value) - tail.error, 0.0) / tail.value : 0;
    std::vector<char> wanting(rows.size());
    in_blocks(rows.size(), 1, [&](std::size_t i, std::size_t /*end*/) {
      const auto settled = [&] {
        return means[i].error <=
               2 * std::max({relative * std::abs(means[i].value), own_errors[i], accuracy.absolute * rows[i].size()});
      };
      if (refinement > 1 && settled()) return;
      context.poll();
      const Estimate finer = tabled[i] ? *tabled[i] : apply_rule(*rule, rows[i], relative_step);
      const double change =
          refinement == 0 ? infinity : std::abs(finer.value - means[i].value) + rule_error * std::abs(finer.value);
      own_errors[i] = finer.error;
      means[i] = {finer.value, std::isinf(finer.value) ? 0 : finer.error + change};
      wanting[i] = static_cast<char>(refinement == 0 || !settled());
    });
    if (std::ranges::count(wanting, 1) == 0) break;
  }
  // Two rules may agree by chance; no row is known better than the tail itself.
  for (Estimate& mean : means) {
    if (tail.value > 0 && std::isfinite(mean.value)) mean.error += std::abs(mean.value) * tail.error / tail.value;
  }
  return means;
}

}  // namespace tailtrain
