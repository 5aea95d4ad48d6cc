/// With the kernel of the tail past VaR, a row's sum over the modes is its part of ES; with that of the density, its
/// mean at VaR times the density. One pass backwards through the transform finds them for all rows.
#include "dependence/copula/shares.hpp"

#include <numeric>

namespace tailtrain::copula {
namespace {

using namespace tuning;

/// The kernels after the first, which has a column for each class.
enum Probe : std::uint8_t { just_below, just_above, change_re, change_im, probes };

/// The shares that one spectrum gives.
class SharePass {
 public:
  SharePass(const Book& book, const Spectrum& spectrum, Shared shared, double level, Estimate var)
      : book_(book),
        spectrum_(spectrum),
        band_(spectrum.plan().band),
        is_var_(shared == Shared::var),
        tail_(1 - level),
        classes_(spectrum.rule().classes()),
        kernels_(band_.rows(1 + probes)),
        reading_(spectrum.read(is_var_ ? Question::pdf : Question::sf, var.value)) {
    const double x = var.value, step = band_.step;
    const bool is_at_an_atom = step > 0 && var.error < step / 2;
    const double width =
        step > 0 ? std::round(var.error / step) * step : std::max(var.error, 1e-3 * spectrum.resolution());
    placement_ = is_at_an_atom ? 0 : step > 0 ? 1 : var.error / width;
    Rows scratch = band_.rows(1);
    const auto add = [&](std::size_t kernel, double weight, Question question, double at, bool change = false) {
      spectrum.kernel(question, at, scratch[0], change);
      add_scaled(kernels_[kernel], weight, scratch[0]);
    };
    // The atom at VaR fills the tail pro rata.
    const double atom =
        step > 0 && !is_var_ ? std::clamp((tail_ - reading_.value) / spectrum.glance(Question::pdf, x), 0.0, step) : 0;
    for (const bool change : {false, true}) {
      add(change ? 1 + change_re : 0, 1, is_var_ ? Question::pdf : Question::sf, x, change);
      if (atom > 0) add(change ? 1 + change_re : 0, atom, Question::pdf, x, change);
    }
    for (std::size_t k = 0; k < band_.modes; ++k)
      put(kernels_[1 + change_im], k, get(kernels_[1 + change_re], k) * Complex(0, -1));
    add(1 + just_below, 1, Question::sf, x - width - step);
    add(1 + just_below, -1, Question::sf, x);
    add(1 + just_above, 1, Question::sf, x - step);
    add(1 + just_above, -1, Question::sf, x + width);
    masses_ = columns_of(kernels_);
  }

  Matrix sums(std::size_t rows, const SlopeSource& others, Context& context) const {
    Matrix sums{book_.rows(), classes_ + probes};
    if (!book_.obligors.empty()) {
      Rows kernels = kernels_;
      for (std::size_t j = 0; j < kernels.size(); ++j) multiply(kernels[j], spectrum_.others());
      const Division division(book_, spectrum_.plan(), spectrum_.rule());
      context.require_memory(division.bytes(0) + static_cast<double>(sums.entries.size() * sizeof(double)),
                             "The contributions");
      sums = BookTransform(book_, spectrum_.plan(), spectrum_.rule(), division, true, context).pull(kernels);
    }
    sums.entries.resize((sums.rows = rows) * sums.columns);
    context.work().spend(share_pass_cost * spectrum_.seconds());
    Rows weighted = band_.rows(sums.columns);
    for (std::size_t column = 0; column < sums.columns; ++column) {
      std::ranges::copy(column < classes_ ? spectrum_.by_class()[column] : spectrum_.total(), weighted[column].begin());
      multiply(weighted[column], kernels_[column < classes_ ? 0 : column - classes_ + 1]);
    }
    others(band_, [&](std::size_t row, ConstRow slope) {
      context.poll();
      for (std::size_t column = 0; column < sums.columns; ++column)
        sums(row, column) += real_dot(weighted[column], slope);
    });
    return sums;
  }

  /// VaR is found from the same nodes, so each of their errors counts by how far the row is from its mean at VaR.
  [[nodiscard]] Reading share(std::span<const double> sums, double size) const {
    const auto probe = [&](Probe which) { return sums[classes_ + which]; };
    const auto mass = [&](Probe which) { return masses_[classes_ + which]; };
    const auto ratio = [&](double sum, double of) { return of != 0 ? std::clamp(sum / of, -2 * size, 2 * size) : 0; };
    const double whole = std::reduce(masses_.begin(), masses_.begin() + std::ssize(masses_) - probes);
    const double sum = std::reduce(sums.begin(), sums.end() - probes);
    const double near = ratio(probe(just_below) + probe(just_above), mass(just_below) + mass(just_above));
    const double at_var = is_var_ ? sum / whole : near, scale = 1 / std::abs(is_var_ ? whole : tail_);
    std::array<double, 2 * scrambles> apart{};
    for (std::size_t group = 0; group < classes_; ++group)
      apart[group] = scale * (sums[group] - at_var * masses_[group]);

    Reading share{.value = is_var_ ? at_var : scale * (sum + at_var * (tail_ - whole))};
    share.rule = spectrum_.rule().error(std::span(apart).first(classes_));
    // One point of the envelope may be small by chance, and the row's own step may lie past the band.
    const double envelope =
        std::hypot(probe(change_re) - at_var * mass(change_re), probe(change_im) - at_var * mass(change_im));
    const double usual = std::max(std::abs(share.value), std::abs(at_var));
    share.band = scale * (band_error_margin * envelope + reading_.band * std::sqrt(usual * std::max(size, usual)) / 2);
    const double moved =
        placement_ * std::abs(ratio(probe(just_above), mass(just_above)) - ratio(probe(just_below), mass(just_below)));
    const double misplaced = is_var_ ? 2 * moved : moved * std::min(scale * reading_.estimate().error, 1.0);
    const double by_rule =
        reading_.rule.total / std::max(reading_.estimate().error, std::numeric_limits<double>::min());
    share.rule.total += by_rule * misplaced;
    share.band += (1 - by_rule) * misplaced;
    share.relative = 4 * scale * reading_.relative * usual;
    share.cut = scale * reading_.cut * (size + usual);
    share.rounding = 4 * scale * reading_.rounding * usual;
    return share;
  }

 private:
  /// Of the whole sum's transform.
  [[nodiscard]] std::vector<double> columns_of(const Rows& kernels) const {
    std::vector<double> columns;
    for (std::size_t group = 0; group < classes_; ++group)
      columns.push_back(real_dot(kernels[0], spectrum_.by_class()[group]));
    for (std::size_t j = 1; j < kernels.size(); ++j) columns.push_back(real_dot(kernels[j], spectrum_.total()));
    return columns;
  }

  const Book& book_;
  const Spectrum& spectrum_;
  const Band& band_;
  bool is_var_;
  double tail_, placement_ = 0;
  std::size_t classes_;
  Rows kernels_;
  Reading reading_;
  std::vector<double> masses_;
};

/// Keeps the larger of each part, as a multiple of what is allowed.
void widen(Reading& worst, const Reading& share, double allowed) {
  if (!(allowed > 0)) return;
  for (const auto part : {&Reading::band, &Reading::relative, &Reading::cut, &Reading::rounding})
    worst.*part = std::max(worst.*part, share.*part / allowed);
  worst.rule.total = std::max(worst.rule.total, share.rule.total / allowed);
  for (std::size_t axis = 0; axis < worst.rule.by_axis.size(); ++axis)
    worst.rule.by_axis[axis] = std::max(worst.rule.by_axis[axis], share.rule.by_axis[axis] / allowed);
}

}  // namespace

SlopeSource slopes_of_others(const Book& book) {
  return [&book](const Band& band, const auto& take) {
    Rows slope = band.rows(1);
    const std::size_t* place = book.other_rows.data();
    for (const auto& batch : book.others) {
      for (std::size_t row = 0; row < batch->rows(); ++row) {
        slope_of_cgf(*batch, row, batch->weights()[row], band, slope[0]);
        for (double& number : slope[0]) number *= batch->counts()[row];
        take(*place++, slope[0]);
      }
    }
  };
}

std::vector<double> row_sizes(const Sum& sum) {
  std::vector<double> sizes;
  for (const auto& batch : sum) {
    for (std::size_t row = 0; row < batch->rows(); ++row) {
      const Facts facts = batch->facts(row);
      sizes.push_back(batch->counts()[row] * std::abs(batch->weights()[row]) * std::max(-facts.lower, facts.upper));
    }
  }
  return sizes;
}

std::vector<Estimate> euler_shares(const Book& book, CopulaLaw& law, const ShareRequest& request, Context& context) {
  const Shared shared = request.shared;
  const double level = request.level, tolerance = request.tolerance;
  const std::span<const double> sizes = request.sizes;
  std::vector<Estimate> shares;
  for (int round = 0;; ++round) {
    const bool is_placed_finely = shared == Shared::var && !is_sampled(book);
    const Estimate var = request.whole.ask(Question::quantile, level, {tolerance / (is_placed_finely ? 16 : 1), 0});
    CopulaLaw::Kept& kept = law.spectrum_for(std::max(var.value, law.lowest_point()), {tolerance, 0});
    const Band& band = kept.spectrum->plan().band;
    const SharePass pass(book, *kept.spectrum, shared, level, var);
    const Matrix sums = pass.sums(sizes.size(), request.others, context);

    std::vector<Reading> readings;
    std::vector<Estimate> found;
    for (std::size_t row = 0; row < sizes.size(); ++row) {
      readings.push_back(pass.share(sums.row(row), std::min(sizes[row], band.period + std::abs(book.low))));
      const double lost = shared == Shared::var ? 0 : 1 / (1 - level);
      const auto [value, error] = readings.back().estimate();
      const double shift = row < book.rows() ? book.row_shifts[row] : 0;
      const Estimate cut = row < book.rows() ? book.lost_means[row] : Estimate();
      const double share = value + shift + (lost > 0 ? lost * cut.value : 0);
      found.push_back(
          {std::isnan(share) ? 0 : share,
           std::isnan(share + error) ? infinity : error + lost * cut.error + 8 * numbers::epsilon * std::abs(shift)});
    }
    keep_better_shares(shares, found);
    const Accuracy worthwhile = worthwhile_share_accuracy(shares, tolerance);
    if (std::ranges::all_of(shares, [&](Estimate share) { return worthwhile.met_by(share); })) break;
    Reading worst{.value = 1 / tolerance};
    for (std::size_t row = 0; row < sizes.size(); ++row)
      widen(worst, readings[row], worthwhile.allowed(found[row].value));
    if (round + 1 == most_share_passes) context.explain_shortfall(out_of_work);
    if (round + 1 == most_share_passes || !law.refine(kept, worst, 1, 1 + share_pass_cost)) break;
  }
  return shares;
}

}  // namespace tailtrain::copula
