#include "dependence/copula/spectrum.hpp"

#include <numeric>
#include <utility>

#include "numeric/nufft.hpp"

namespace tailtrain::copula {
namespace {

using namespace tuning;
using numbers::epsilon;

/// How often the density is integrated.
std::size_t integrals_in(Question question) {
  return question == Question::pdf ? 0 : question == Question::cdf || question == Question::sf ? 1 : 2;
}

bool is_upper(Question question) { return question == Question::sf || question == Question::excess; }

Question opposite_of(Question question) {
  if (integrals_in(question) == 1) return question == Question::cdf ? Question::sf : Question::cdf;
  return question == Question::excess ? Question::deficit : Question::excess;
}

RulePlan with_all_points(RulePlan plan) {
  plan.summed = 0;
  return plan;
}

double sum_of(std::span<const double> values) { return std::reduce(values.begin(), values.end()); }

}  // namespace

Spectrum::Spectrum(const Book& book, Plan plan, const Spectrum* earlier, double seconds_an_order, Context& context)
    : book_(book), plan_(std::move(plan)), rule_(book, *plan_.design, with_all_points(plan_.rule)) {
  const Band& band = plan_.band;
  const Rule added(book, *plan_.design, plan_.rule);
  const Division division(book, plan_, added);
  context.require_memory(division.bytes(0), "The transforms of the large obligors");
  BookTransform::Mean mean = BookTransform(book, plan_, added, division, false, context).mean();
  if (mean.table_rows > 0) plan_.table_rows = mean.table_rows;
  context.work().spend(seconds_ = division.seconds(plan_.table_rows, seconds_an_order));
  by_class_ = std::move(mean.by_class);
  cut_ = mean.table_error + rule_.outside() + book.doubt;
  for (const auto [value, error] : book.lost_means) lost_mean_ = {lost_mean_.value + value, lost_mean_.error + error};

  const std::vector<double> noise_of_others = find_others();
  total_ = band.rows(1);
  for (std::size_t group = 0; group < by_class_.size(); ++group) {
    multiply(by_class_[group], others());
    if (plan_.rule.summed > 0)
      add_scaled(by_class_[group], static_cast<double>(plan_.rule.summed) / static_cast<double>(plan_.rule.multiple),
                 earlier->by_class_[group]);
    add_scaled(total_[0], 1, by_class_[group]);
  }
  const bool is_continued = std::exchange(plan_.rule.summed, 0) > 0;
  if (is_continued) cut_ = std::max(cut_, earlier->cut_);
  const Division whole = is_continued ? Division(book, plan_, rule_) : division;
  seconds_ = whole.seconds(plan_.table_rows, seconds_an_order);
  seconds_to_pull_ = whole.seconds_to_pull(plan_.table_rows, seconds_an_order);
  lay_kernels(rounding_of_modes(division, noise_of_others));

  Summary summary;
  summary.engine = "dense";
  summary.reason = book.dimensions() == 0 && book.sectors() == 1
                       ? "the obligors' transforms are multiplied, and inverted once"
                   : rule_.is_sampled() ? "the transform is a mean over the factors, by scrambled Sobol points"
                                        : "the transform is a mean over the factors, by a product rule";
  summary.window_lower = book.shift + book.low;
  summary.window_upper = summary.window_lower + band.period;
  summary.samples = static_cast<std::size_t>(rule_.nodes()) * band.modes;
  if (!book.is_for_shares_only) summary.bytes = by_class_.size() * static_cast<std::size_t>(band.row_bytes());
  context.record(std::move(summary));
}

/// Returns the error that they leave in each mode, as a share of the first.
std::vector<double> Spectrum::find_others() {
  const Band& band = plan_.band;
  std::vector<Complex> z(band.modes), sum(band.modes), cgf(band.modes);
  for (std::size_t k = 0; k < z.size(); ++k) z[k] = band.z(k);
  double noise = 0, bias = 0;
  for (const auto& batch : book_.others) {
    batch->cgf(z, cgf);
    for (std::size_t k = 0; k < z.size(); ++k) sum[k] += cgf[k];
    for (std::size_t row = 0; row < batch->rows(); ++row) {
      const Facts facts = batch->facts(row);
      noise = std::max(noise, facts.noise);
      bias += batch->counts()[row] * facts.bias;
    }
  }
  const double mean = std::isfinite(book_.others_outline.mean()) ? book_.others_outline.mean() : 0;
  others_ = band.rows(1);
  std::vector<double> errors;
  for (std::size_t k = 0; k < z.size(); ++k) {
    put(others_[0], k, numbers::exp(sum[k]));
    const double size = std::exp(sum[k].real() - sum[0].real());
    errors.push_back(bias + (size > 0 ? size * noise * (std::abs(sum[k]) + std::abs(z[k] * mean)) : 0));
  }
  put(others_[0], band.modes, 1.0 + band.z(band.modes) * mean);
  return errors;
}

std::vector<double> Spectrum::rounding_of_modes(const Division& division, std::span<const double> of_others) const {
  double products = 0, most_copies = 1, severity_noise = 0;
  for (const auto& sector : division.large) {
    for (const Obligor* one : sector) {
      products += static_cast<double>(one->steps);
      most_copies = std::max(most_copies, one->count);
      for (const Step& step : book_.steps_of(*one)) {
        if (const Severity* law = step.severity)
          severity_noise =
              std::max(severity_noise, law->marginal ? 4 * nufft_error : law->facts.noise + law->facts.bias);
      }
    }
  }
  const double each =
      severity_noise + epsilon * (8 + std::sqrt(products) + most_copies + std::sqrt(rule_.nodes()) / 16);
  std::vector<double> rounding;
  for (std::size_t k = 0; k < of_others.size(); ++k) {
    // Phases lose digits with the mode. Each node rounds by itself, also where the nodes cancel.
    rounding.push_back((each + epsilon * static_cast<double>(k) / 4) * std::abs(get(total(), k)) +
                       (epsilon / 4 + of_others[k]) * total()[0]);
  }
  return rounding;
}

void Spectrum::lay_kernels(std::span<const double> noise) {
  const Band& band = plan_.band;
  kernels_ = changes_ = band.rows(3);
  for (std::size_t k = 0; k < band.modes; ++k) {
    // On a lattice, an integral is a sum over the points up to x.
    const Complex z = band.z(k), integral = band.step > 0 ? -band.step / numbers::expm1(z * band.step) : -1.0 / z;
    const std::array plain{Complex(1), integral, integral * integral * numbers::exp(z * band.step)};
    const double scale = (k == 0 ? 1 : 2) / band.period, gain = plan_.gain(k),
                 change = gain - plan_.gain(k, narrower_band);
    for (std::size_t n = 0; n < plain.size(); ++n) {
      put(kernels_[n], k, scale * gain * plain[n]);
      put(changes_[n], k, scale * change * plain[n]);
      rounding_[n] += scale * gain * std::abs(plain[n]) * noise[k];
    }
  }
}

double Spectrum::snapped(double x) const {
  const Lattice& lattice = book_.frame.lattice;
  return plan_.band.step > 0 ? lattice.point(std::floor(lattice.position(x))) : x;
}

void Spectrum::kernel(Question question, double x, Row out, bool change) const {
  const Band& band = plan_.band;
  const std::size_t integrals = integrals_in(question);
  const double at = snapped(x) - book_.shift;
  band.phases(-at, out);
  multiply(out, (change ? changes_ : kernels_)[integrals], 0, question == Question::sf ? -1 : 1);
  if (change || integrals == 0) return;
  // The series holds the question at x + j period, times exp(-j damping), for all j > 0. There the CDF is about 1.
  const double aliased = 1 / std::expm1(band.damping), turned = is_upper(question) ? 1 + aliased : aliased;
  const double on_weight =
      integrals == 1 ? (is_upper(question) ? turned : -turned) : -turned * at - band.period * aliased * (1 + aliased);
  put(out, band.modes, {on_weight, integrals == 1 ? 0 : -turned / band.mean_step()});
}

double Spectrum::glance(Question question, double x) const {
  Rows row = plan_.band.rows(1);
  kernel(question, x, row[0]);
  return real_dot(row[0], total());
}

std::vector<double> Spectrum::class_values(Question question, double x) const {
  Rows row = plan_.band.rows(1);
  kernel(question, x, row[0]);
  std::vector<double> values(by_class_.size());
  for (std::size_t group = 0; group < values.size(); ++group) values[group] = real_dot(row[0], by_class_[group]);
  return values;
}

double Spectrum::band_error(Question question, double x) const {
  const Band& band = plan_.band;
  if (band.exact) return 0;
  Rows row = band.rows(1);
  double envelope = 0, sampling = 0;
  for (const int place : {-2, -1, 1, 2, 0}) {
    const double offset = place * envelope_spacing * resolution();
    kernel(question, x + offset, row[0], true);
    envelope = std::max(envelope, std::abs(dot(row[0], total())));
  }
  if (rule_.is_sampled()) {
    // Sampling ripples too, and is counted by itself.
    std::vector<double> re, im;
    for (std::size_t group = 0; group < by_class_.size(); ++group) {
      const Complex own = dot(row[0], by_class_[group]);
      re.push_back(own.real()), im.push_back(own.imag());
    }
    sampling = 2 * std::hypot(rule_.error(re).by_axis[0], rule_.error(im).by_axis[0]) / scramble_deviations;
  }
  // A comb of period 2 pi / omega leaves a sawtooth of the density times half that period.
  double comb = 0;
  const double seen = narrower_band * band.reach() / 2;
  for (const RevivalSearch& search : plan_.searches) {
    if (!plan_.counts(search, x - book_.shift - book_.low)) continue;
    for (const auto& [omega, height] : search.found) {
      if (omega > seen) comb = std::max(comb, height * std::pow(omega, -static_cast<double>(integrals_in(question))));
    }
  }
  if (comb > 0) comb *= numbers::two_pi * std::abs(glance(Question::pdf, x));
  return band_error_margin * std::max(envelope - sampling, 0.0) + comb;
}

Reading Spectrum::read_at(Question question, double x) const {
  const Band& band = plan_.band;
  const std::size_t integrals = integrals_in(question);
  const auto rule_reading = [&](Question side) {
    const std::vector<double> values = class_values(side, x);
    Reading found{.value = sum_of(values) + (side == Question::excess ? lost_mean_.value : 0),
                  .rule = rule_.error(values)};
    if (rule_.is_sampled()) found.allow_for_skew();
    return found;
  };
  Reading reading = rule_reading(question);
  double upper = reading.value, lesser = std::abs(reading.value);
  Question side = question;
  if (integrals > 0) {
    // Sobol points do not weigh exactly 1, so the two sides are two estimates.
    Reading other = rule_reading(opposite_of(question));
    if (!is_upper(question)) upper = other.value;
    lesser = std::min(lesser, std::abs(other.value));
    const double parity = (is_upper(question) ? 1 : -1) * (book_.frame.mean() - x);
    const bool is_better = rule_.is_sampled() ? other.rule.total < reading.rule.total : std::abs(other.value) == lesser;
    if (is_better && (integrals == 1 || std::isfinite(parity))) {
      other.value = integrals == 1 ? 1 - other.value : other.value + parity;
      other.rounding = integrals == 1 ? epsilon : book_.frame.cumulants[0].error + epsilon * std::abs(parity);
      reading = other;
      side = opposite_of(question);
    }
  } else {
    upper = glance(Question::sf, x) / resolution();
  }
  const double distance = x - book_.shift - book_.low;
  for (const double offset : {-rule_test_offset, rule_test_offset}) {
    if (rule_.is_sampled() || by_class_.size() == 1) break;
    const RuleError there = rule_.error(class_values(side, x + offset * distance));
    if (there.total / 2 > reading.rule.total) {
      reading.rule = there;
      reading.rule.total /= 2;
    }
  }

  const double at = x - book_.shift;
  const double size = integrals == 0 ? 1 / resolution() : integrals == 1 ? 1 : band.period + std::abs(at);
  const bool wraps = book_.high > at + band.period;
  reading.band = band_error(question, x);
  reading.relative =
      interpolation_share * plan_.relative * lesser + (wraps ? std::abs(upper) / std::expm1(band.damping) : 0);
  reading.cut = cut_ * size + (side == Question::excess ? lost_mean_.error : 0);
  reading.rounding += rounding_[integrals] * std::exp(band.damping * at / band.period) + 16 * epsilon * size;
  if (side == Question::excess && !rule_.is_sampled() && std::isfinite(book_.frame.mean())) {
    // The nodes left out may hold losses of any size, but no more than the mean that is missing.
    const Complex mean_mode = get(total(), band.modes);
    const double missing = book_.frame.mean() - book_.shift - lost_mean_.value - mean_mode.imag() / band.mean_step();
    if (book_.high - book_.low > 1e3 * band.period)
      reading.cut += std::abs(missing - (1 - mean_mode.real()) * book_.low);
    if (book_.high - book_.low <= 1e3 * band.period) reading.cut += rule_.outside() * (book_.high - book_.low);
  }
  return reading;
}

Reading Spectrum::read(Question question, double x) const {
  const double point = snapped(x), past = x - point;
  Reading reading = read_at(question, point);
  if (question == Question::pdf) reading.band *= plan_.band.unseen_gain();
  if (integrals_in(question) < 2 || !(past > 0)) return reading;
  // A stop loss is linear between the points of a lattice.
  const Reading slope = read_at(is_upper(question) ? Question::sf : Question::cdf, point);
  reading.value += (is_upper(question) ? -past : past) * slope.value;
  reading.band += past * slope.band;
  reading.rule.total += past * slope.rule.total;
  reading.cut += past * slope.floor();
  return reading;
}

}  // namespace tailtrain::copula
