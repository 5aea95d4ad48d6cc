#include "contributions/loan_family.hpp"

#include <map>

#include "base/blocks.hpp"
#include "base/lanes.hpp"
#include "base/numbers.hpp"

namespace tailtrain {
namespace {

using namespace heuristics;

constexpr std::size_t degree = family_degree;
using Series = std::array<double, degree + 1>;

/// What a table holds for some neighbouring modes, with real and imaginary parts apart.
struct ModeBlock {
  using Values = std::array<double, lane_count>;
  /// The Chebyshev series of M(w z) - 1 in the weight w.
  std::array<Values, degree + 1> real{}, imag{};
  /// The rule's weight over z, and its size times the error of the series.
  Values weight_real{}, weight_imag{}, weighted_error{};
};

/// The sum of weight * E' / (1 + p E) over the modes, where E is the series. `steepest` bounds the basis's slopes.
TAILTRAIN_VECTORISED Estimate sum_modes(std::span<const ModeBlock> blocks, const Series& basis, const Series& slopes,
                                        double p, double steepest) {
  Lanes sum{}, error{};
  for (const ModeBlock& block : blocks) {
    Lanes real{}, imag{}, slope_real{}, slope_imag{};
    for (std::size_t n = 0; n <= degree; ++n) {
      const Lanes a = *reinterpret_cast<const Lanes*>(block.real[n].data());
      const Lanes b = *reinterpret_cast<const Lanes*>(block.imag[n].data());
      real += basis[n] * a;
      imag += basis[n] * b;
      slope_real += slopes[n] * a;
      slope_imag += slopes[n] * b;
    }
    real = 1 + p * real;
    imag = p * imag;
    const Lanes inverse = 1 / (real * real + imag * imag);
    const Lanes ratio_real = (slope_real * real + slope_imag * imag) * inverse;
    const Lanes ratio_imag = (slope_imag * real - slope_real * imag) * inverse;
    sum += *reinterpret_cast<const Lanes*>(block.weight_real.data()) * ratio_real -
           *reinterpret_cast<const Lanes*>(block.weight_imag.data()) * ratio_imag;
    const Lanes ratio = (ratio_real < 0 ? -ratio_real : ratio_real) + (ratio_imag < 0 ? -ratio_imag : ratio_imag);
    const Lanes size = (real < 0 ? -real : real) + (imag < 0 ? -imag : imag);
    error += *reinterpret_cast<const Lanes*>(block.weighted_error.data()) * (steepest + p * ratio) * size * inverse;
  }
  return {sum[0] + sum[1] + sum[2] + sum[3], error[0] + error[1] + error[2] + error[3]};
}

}  // namespace

/// The severity's transform at a rule's modes, for all weights in a range.
class LoanFamily::Table {
 public:
  Table(const Batch& severity, const TailRule& rule, double least, double most)
      : middle_((least + most) / 2), half_((most - least) / 2), blocks_((rule.z.size() - 1) / lane_count + 1) {
    const Facts facts = severity.facts(0);
    const std::size_t modes = rule.z.size();
    std::vector<double> noise(modes);
    fit(severity, facts, rule, noise);
    for (std::size_t j = 0; j < modes; ++j) {
      ModeBlock& block = blocks_[j / lane_count];
      const std::size_t lane = j % lane_count;
      double cut = 0;
      for (const std::size_t n : {degree - 1, degree})
        cut += std::abs(block.real[n][lane]) + std::abs(block.imag[n][lane]);
      const Complex weight = rule.weight[j] / rule.z[j];
      block.weight_real[lane] = weight.real();
      block.weight_imag[lane] = weight.imag();
      block.weighted_error[lane] = std::abs(weight) * (cut + noise[j]);
      if (!(cut <= noise[j])) unresolved_ += std::abs(weight) * cut * steepest();
    }
  }

  /// About the error of a rare loan's tail mean, over its chance and weight, that a narrower range would remove.
  [[nodiscard]] double unresolved() const { return unresolved_; }

  /// By K'(z) = p w M'(w z) / (1 - p + p M(w z)).
  [[nodiscard]] Estimate tail_mean(const Loan& loan) const {
    const double t = (loan.weight - middle_) / half_;
    Series basis{1, t}, slopes{0, 1 / half_};
    for (std::size_t n = 2; n <= degree; ++n) {
      basis[n] = 2 * t * basis[n - 1] - basis[n - 2];
      slopes[n] = 2 * (basis[n - 1] / half_ + t * slopes[n - 1]) - slopes[n - 2];
    }
    const auto [value, error] = sum_modes(blocks_, basis, slopes, loan.chance, steepest());
    const double scale = loan.count * loan.chance * loan.weight;
    return {scale * value, scale * error};
  }

 private:
  /// By Markov's inequality, twice over for the terms that are cut.
  [[nodiscard]] double steepest() const { return 2 * static_cast<double>(degree * degree) / half_; }

  void fit(const Batch& severity, const Facts& facts, const TailRule& rule, std::span<double> noise) {
    const auto halved_at_ends = [](std::size_t i) { return i == 0 || i == degree ? 0.5 : 1.0; };
    const auto cosine = [](std::size_t i) { return std::cos(numbers::pi * static_cast<double>(i) / degree); };
    std::vector<Complex> z(rule.z.size() + 1), cgf(z.size());
    for (std::size_t node = 0; node <= degree; ++node) {
      const double weight = middle_ + half_ * (1 - numbers::epsilon) * cosine(node);
      std::ranges::transform(rule.z, z.begin(), [&](Complex one) { return one * weight; });
      z.back() = z.front().real();
      severity.cgf(z, cgf);
      Series shares{};
      for (std::size_t n = 0; n <= degree; ++n)
        shares[n] = 2 * halved_at_ends(n) * halved_at_ends(node) * cosine(n * node % (2 * degree)) / degree;
      const double bias = facts.bias * std::exp(cgf.back().real());
      for (std::size_t j = 0; j < noise.size(); ++j) {
        const Complex change = std::isinf(cgf[j].real()) ? -1 : numbers::expm1(cgf[j]);
        const double phase = std::fmin(numbers::magnitude(cgf[j]), largest_family_log) +
                             numbers::magnitude(z[j]) * std::abs(facts.cumulants[0]);
        const double relative = (facts.noise + numbers::epsilon) * phase * numbers::magnitude(1.0 + change);
        noise[j] = std::max(noise[j], 2 * (relative + bias + numbers::epsilon * numbers::magnitude(change)));
        ModeBlock& block = blocks_[j / lane_count];
        for (std::size_t n = 0; n <= degree; ++n) {
          block.real[n][j % lane_count] += shares[n] * change.real();
          block.imag[n][j % lane_count] += shares[n] * change.imag();
        }
      }
    }
  }

  double middle_, half_, unresolved_ = 0;
  std::vector<ModeBlock> blocks_;
};

std::vector<LoanFamily> LoanFamily::among(std::span<const RowOf> rows) {
  if (rows.size() < least_family_loans) return {};
  std::vector<LoanFamily> families;
  std::map<const Batch*, std::size_t> known;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const auto [batch, row] = rows[i];
    const auto made = batch->composed_of(row);
    const double weight = batch->weights()[row];
    if (!made || made->form != RowComposition::Form::mixture || made->parts.size() != 1 || weight <= 0 ||
        std::ranges::any_of(made->atoms, [](Atom atom) { return atom.value != 0; })) {
      continue;
    }
    const auto& [severity, chance] = made->parts[0];
    const auto [place, added] = known.try_emplace(severity.get(), families.size());
    if (added) families.emplace_back().severity_ = severity;
    families[place->second].loans_.push_back({weight, chance, batch->counts()[row], i});
  }
  std::erase_if(families, [](const LoanFamily& family) {
    return family.loans_.size() < least_family_loans || !std::isfinite(family.severity_->facts(0).cumulants[1]);
  });
  for (LoanFamily& family : families) std::ranges::stable_sort(family.loans_, {}, &Loan::weight);
  return families;
}

std::vector<std::size_t> LoanFamily::places() const {
  std::vector<std::size_t> places(loans_.size());
  std::ranges::transform(loans_, places.begin(), &Loan::place);
  return places;
}

double LoanFamily::seconds_a_mode() const {
  const double a_table = (degree + 1) * (severity_->facts(0).cost * 1e-9 + seconds_a_tabled_value);
  return tables_a_family * a_table + static_cast<double>(loans_.size()) * seconds_a_family_mode;
}

void LoanFamily::apply(const TailRule& rule, double allowed, std::span<std::optional<Estimate>> means) const {
  if (rule.open_below || rule.z.empty() || std::ranges::count(rule.z, Complex{}) > 0) return;
  double reach = 0;
  for (std::size_t j = 0; j < rule.z.size(); ++j) {
    if (std::abs(rule.weight[j]) > allowed) reach = std::max(reach, std::abs(rule.z[j]));
  }
  const Facts facts = severity_->facts(0);
  const double width = family_phase / (reach * (std::abs(facts.cumulants[0]) + 2 * std::sqrt(facts.cumulants[1])));
  for (auto first = loans_.begin(); first != loans_.end();) {
    const auto last = std::ranges::upper_bound(first, loans_.end(), first->weight + width, {}, &Loan::weight);
    apply({first, last}, rule, allowed, means);
    first = last;
  }
}

void LoanFamily::apply(std::span<const Loan> loans, const TailRule& rule, double allowed,
                       std::span<std::optional<Estimate>> means) const {
  if (loans.size() < least_tabled_loans) return;
  const Facts facts = severity_->facts(0);
  const double least = loans.front().weight, most = loans.back().weight;
  const double lower = std::min(least, most * (1 - narrowest_family_table));
  const Table table(*severity_, rule, lower, most);
  if (!(table.unresolved() <= allowed * (std::abs(facts.cumulants[0]) + std::sqrt(facts.cumulants[1])))) {
    if (lower < least) return;
    // A transform may have a branch at the weight 0.
    const double cut = std::max(std::sqrt(least * most), most / 4);
    const auto middle = std::ranges::upper_bound(loans, cut, {}, &Loan::weight);
    apply({loans.begin(), middle}, rule, allowed, means);
    return apply({middle, loans.end()}, rule, allowed, means);
  }
  in_blocks(loans.size(), family_loans_a_task, [&](std::size_t begin, std::size_t end) {
    for (const Loan& loan : loans.subspan(begin, end - begin)) {
      const double whole = rule.offset * loan.count * loan.chance * loan.weight * facts.cumulants[0];
      const auto [value, error] = table.tail_mean(loan);
      if (std::isfinite(value + error))
        means[loan.place] = {whole + value, error + 8 * numbers::epsilon * std::abs(whole)};
    }
  });
}

bool is_book_of_families(const Sum& sum) {
  std::vector<RowOf> rows;
  for (const auto& batch : sum) {
    for (std::uint32_t row = 0; row < batch->rows(); ++row) rows.push_back({batch.get(), row});
  }
  if (rows.size() < rows_for_families_first) return false;
  std::size_t loans = 0;
  for (const LoanFamily& family : LoanFamily::among(rows)) loans += family.places().size();
  return static_cast<double>(loans) >= nearly_all_rows * static_cast<double>(rows.size());
}

}  // namespace tailtrain
