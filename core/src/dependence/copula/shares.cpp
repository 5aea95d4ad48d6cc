/// With the kernel of the tail past VaR, a row's sum over the modes is its part of ES; with that of the density, its
/// mean at VaR times the density. One pass backwards through the transform finds them for all rows.
#include "dependence/copula/shares.hpp"

#include <numeric>

namespace tailtrain::copula {
namespace {

using namespace tuning;

/// The kernels after the first, which has a column for each class: the two parts of what a narrower filter changes, and
/// then the mass in each of a few windows that cover the places where VaR may lie.
enum Probe : std::uint8_t { change_re, change_im, first_window };

/// The ends of those windows. The shares at neighbouring points of a lattice may have nothing in common.
std::vector<double> windows_around(Estimate var, const Spectrum& spectrum, bool is_var) {
  const double step = spectrum.plan().band.step;
  if (step == 0) {
    const double width = std::max(var.error, 1e-3 * spectrum.resolution());
    return {var.value - width, var.value, var.value + width};
  }
  const double half = std::round(var.error / step), points = 2 * half + 1;
  const double windows = std::min(points, is_var ? most_var_windows : 3);
  std::vector<double> ends;
  for (double i = 0; i <= windows; ++i)
    ends.push_back(var.value + (std::round(i * points / windows) - half - 0.5) * step);
  return ends;
}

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
        ends_(windows_around(var, spectrum, is_var_)),
        kernels_(band_.rows(first_window + ends_.size())),
        reading_(spectrum.read(is_var_ ? Question::pdf : Question::sf, var.value)) {
    const double x = var.value, step = band_.step;
    if (is_var_ && !is_by_point()) reading_.band /= band_.unseen_gain();
    if (step == 0) placement_ = var.error / (ends_[2] - ends_[1]);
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
    for (std::size_t i = 0; i + 1 < ends_.size(); ++i) {
      add(1 + first_window + i, 1, Question::sf, ends_[i]);
      add(1 + first_window + i, -1, Question::sf, ends_[i + 1]);
    }
    if (book.high > x - book.shift + band_.period)
      aliased_ = std::abs(spectrum.glance(Question::sf, x)) / std::expm1(band_.damping) /
                 std::max(step, spectrum.resolution());
    masses_ = columns_of(kernels_);
  }

  /// Whether the shares are those at one point of a lattice. Where no band could hold that, they are means near VaR.
  [[nodiscard]] bool is_by_point() const {
    return is_var_ && band_.step > 0 && band_.lattice_modes() <= most_band_modes;
  }

  Matrix sums(std::size_t rows, const SlopeSource& others, Context& context) const {
    Matrix sums{book_.rows(), masses_.size()};
    if (!book_.obligors.empty()) {
      Rows kernels = kernels_;
      for (std::size_t j = 0; j < kernels.size(); ++j) multiply(kernels[j], spectrum_.others());
      const Division division(book_, spectrum_.plan(), spectrum_.rule());
      context.require_memory(division.bytes(0) + static_cast<double>(sums.entries.size() * sizeof(double)),
                             "The contributions");
      sums = BookTransform(book_, spectrum_.plan(), spectrum_.rule(), division, true, context).pull(kernels);
    }
    sums.entries.resize((sums.rows = rows) * sums.columns);
    context.work().spend(spectrum_.seconds_to_pull());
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
    const auto total = [](std::span<const double> some) { return std::reduce(some.begin(), some.end()); };
    const double whole = total(std::span(masses_).first(classes_)), sum = total(sums.first(classes_));
    const std::span<const double> window_masses = std::span(masses_).subspan(classes_ + first_window);
    const std::span<const double> window_sums = sums.subspan(classes_ + first_window);
    const double near = ratio(total(window_sums), total(window_masses));
    const double at_var = is_var_ ? sum / whole : near, scale = 1 / std::abs(is_var_ ? whole : tail_);
    std::array<double, 2 * scrambles> apart{};
    for (std::size_t group = 0; group < classes_; ++group)
      apart[group] = scale * (sums[group] - at_var * masses_[group]);

    Reading share{.value = is_var_ ? at_var : scale * (sum + at_var * (tail_ - whole))};
    share.rule = spectrum_.rule().error(std::span(apart).first(classes_));
    if (spectrum_.rule().is_sampled()) share.allow_for_skew();
    // One point of the envelope may be small by chance, and the row's own step may lie past the band.
    const double envelope =
        (is_by_point() ? band_.unseen_gain() : 1) *
        std::hypot(probe(change_re) - at_var * mass(change_re), probe(change_im) - at_var * mass(change_im));
    const double usual = std::max(std::abs(share.value), std::abs(at_var));
    // A ripple in the mass at one point may be all this row's.
    const double rippled = is_by_point() ? std::max(size, usual) : std::sqrt(usual * std::max(size, usual)) / 2;
    share.band = scale * (band_error_margin * envelope + reading_.band * rippled);
    // Where the density itself is not resolved, the atom at VaR may hold all of the row or none.
    if (is_var_) share.band += size * std::min(std::pow(2 * scale * reading_.band, 2), 1.0);
    double moved = 0;
    for (std::size_t i = 0; i < window_masses.size(); ++i) {
      const bool holds_mass = window_masses[i] > 1e-6 * total(window_masses);
      if (holds_mass) moved = std::max(moved, placement_ * std::abs(ratio(window_sums[i], window_masses[i]) - at_var));
    }
    // A window's mean lies half way to its far end, and may hide single points.
    const bool is_each_point_seen =
        band_.exact && ends_.back() - ends_[0] < (static_cast<double>(window_masses.size()) + 0.5) * band_.step;
    const double misplaced =
        moved * (is_each_point_seen ? 1.25 : 4) * (is_var_ ? 1 : std::min(scale * reading_.estimate().error / 2, 1.0));
    const double by_rule =
        reading_.rule.total / std::max(reading_.estimate().error, std::numeric_limits<double>::min());
    share.rule.total += by_rule * misplaced;
    share.band += (1 - by_rule) * misplaced;
    // What lies a period further may hold all of a row that has no part at VaR.
    share.relative = 4 * scale * reading_.relative * usual + (is_var_ ? scale * aliased_ * size : 0);
    share.cut = scale * reading_.cut * (size + usual);
    share.rounding = 4 * scale * reading_.rounding * (usual + std::min(size, is_var_ ? size : usual));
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
  double tail_, placement_ = 1, aliased_ = 0;
  std::size_t classes_;
  std::vector<double> ends_;
  Rows kernels_;
  Reading reading_;
  std::vector<double> masses_;
};

/// A row whose least loss takes the sum past x has no part there.
void clear_rows_past(const Book& book, double x, std::span<Estimate> shares) {
  // Only loans of fixed amounts: each step is then a row, and nothing is a gain.
  const auto is_loss = [](const Step& step) { return step.amount > 0; };
  if (!book.severities.empty() || book.low != 0 || book.others_outline.lower < 0 ||
      !std::ranges::all_of(book.steps, is_loss))
    return;
  for (const Obligor& one : book.obligors) {
    double least = 0;
    for (const Step& step : book.steps_of(one)) {
      if ((least += step.amount) > x) shares[step.row] = {};
    }
  }
}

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
  bool is_exact = false;
  for (int round = 0;; ++round) {
    const bool is_placed_finely = shared == Shared::var && !is_sampled(book);
    const Estimate var = request.whole.ask(Question::quantile, level, {tolerance / (is_placed_finely ? 16 : 1), 0});
    CopulaLaw::Kept& kept = law.spectrum_for(std::max(var.value, law.lowest_point()), {tolerance, 0});
    const double seconds = std::max(context.work().room() / 2, unreachable_work_share * context.allowance());
    const std::unique_ptr<Spectrum> cheaper = law.cheaper(*kept.spectrum, seconds);
    const Band& band = kept.spectrum->plan().band;
    const SharePass pass(book, cheaper ? *cheaper : *kept.spectrum, shared, level, var);
    is_exact = (cheaper ? *cheaper : *kept.spectrum).plan().band.exact;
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
    if (shared == Shared::var) clear_rows_past(book, var.value + var.error, found);
    keep_better_shares(shares, found);
    const Accuracy worthwhile = worthwhile_share_accuracy(shares, tolerance);
    if (std::ranges::all_of(shares, [&](Estimate share) { return worthwhile.met_by(share); })) break;
    Reading worst{.value = 1 / tolerance};
    for (std::size_t row = 0; row < sizes.size(); ++row)
      widen(worst, readings[row], worthwhile.allowed(found[row].value));
    if (pass.is_by_point()) kept.history.is_rough = true;
    const bool is_last = cheaper || round + 1 == most_share_passes;
    if (is_last) context.explain_shortfall(out_of_work);
    if (is_last || !law.refine(kept, worst, 1, 1 + kept.spectrum->seconds_to_pull() / kept.spectrum->seconds())) break;
  }
  if (shared == Shared::var && book.frame.discrete() && !is_exact) {
    context.note(
        "A single outcome of these amounts says little, so var-contribution is each row's mean over the outcomes next "
        "to VaR.");
  }
  return shares;
}

}  // namespace tailtrain::copula
