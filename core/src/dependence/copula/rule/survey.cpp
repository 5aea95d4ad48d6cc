#include "dependence/copula/rule/survey.hpp"

#include <numeric>

#include "dependence/copula/heuristics.hpp"
#include "dependence/copula/rule/rule.hpp"
#include "dependence/copula/rule/variance.hpp"
#include "dependence/formulas.hpp"

namespace tailtrain::copula {
namespace {

using namespace tuning;

Shapes shapes_of_all(const Book& book, double relative) {
  std::vector<const Obligor*> all;
  double unit = std::max(book.frame.spread, std::numeric_limits<double>::min());
  for (const Obligor& one : book.obligors) {
    all.push_back(&one);
    unit = std::max(unit, one.size);
  }
  return {book, all, unit, 4, coarseness_for(relative)};
}

/// Orders 2 to 4, about a point that lies d below the mean.
std::array<double, 3> moments_about(std::span<const double> cumulants, double d) {
  const double second = cumulants[1], third = cumulants[2];
  return {second + d * d, third + d * (3 * second + d * d),
          cumulants[3] + 3 * second * second + d * (4 * third + d * (6 * second + d * d))};
}

/// The cumulants of a mixture of a sector's rows.
void mix_rows(const SectorSeries& table, std::size_t sector, const NormalTaps& taps, std::span<double> out) {
  double mean = 0, atoms = 0;
  for (std::size_t i = 0; i < taps.weights.size(); ++i) mean += taps.weights[i] * table.at(sector, taps.first + i)[0];
  std::array<double, 3> central{};
  for (std::size_t i = 0; i < taps.weights.size(); ++i) {
    const std::span<const double> row = table.at(sector, taps.first + i);
    const std::array<double, 3> own = moments_about(row, row[0] - mean);
    for (std::size_t n = 0; n < own.size(); ++n) central[n] += taps.weights[i] * own[n];
    atoms += row[4] == 0 ? 0 : taps.weights[i] * -std::expm1(row[4]);
  }
  const std::array mixed{mean, central[0], central[1], central[2] - 3 * central[0] * central[0],
                         std::log1p(-std::min(atoms, 1 - 1e-16))};
  std::ranges::copy(mixed, out.begin());
}

/// Rows with no mean are left out.
double mean_of_obligors(const Book& book) {
  double sum = 0;
  for (const Obligor& one : book.obligors) {
    for (const Step& step : book.steps_of(one)) {
      const double mean = step.severity != nullptr ? step.severity->facts.cumulants[0] - step.severity->origin : 1;
      const auto tied = book.tied_means.find(step.row);
      if (tied != book.tied_means.end()) sum += tied->second.value;
      if (tied == book.tied_means.end() && std::isfinite(mean))
        sum += one.count * step.probability * step.amount * mean;
    }
  }
  return sum;
}

/// The sum over tied laws of the n-th root of the n-th moment that their stairs miss, for n from 2 to 4.
std::array<double, 3> missed_moments(const Book& book, double unit) {
  std::map<const Severity*, std::array<double, 3>> by_law;
  for (const Severity& law : book.severities) {
    if (!law.marginal) continue;
    Facts moved = law.facts;
    moved.cumulants[0] -= law.origin;
    const std::array<double, 4> declared = dependence::raw_moments(moved, 1 / law.scale());
    const Series held = SeveritySeries(law, book.copula, 4).marginal();
    by_law[&law] = {std::abs(declared[1] - 2 * held[2]), std::abs(declared[2] - 6 * held[3]),
                    std::abs(declared[3] - 24 * held[4])};
  }
  std::array<double, 3> roots{};
  for (const Obligor& one : book.obligors) {
    for (const Step& step : book.steps_of(one)) {
      const auto law = by_law.find(step.severity);
      for (std::size_t n = 0; law != by_law.end() && n < roots.size(); ++n)
        roots[n] += one.count * step.size() / unit *
                    std::pow(step.probability * law->second[n], 1 / (2.0 + static_cast<double>(n)));
    }
  }
  return roots;
}

}  // namespace

bool is_sampled(const Book& book) { return book.dimensions() > most_product_factors; }

double tail_score(const Cumulants& given, double x, double side) {
  const double variance = std::max(given[1], 1e-200), distance = side * (x - given[0]);
  const double u = side * given[2] / variance * distance / variance;
  const double normal = distance / std::sqrt(variance);
  return distance > 0 && u > 1e-3 && u < infinity ? normal * std::sqrt(2 * ((1 + 1 / u) * std::log1p(u) - 1) / u)
                                                  : normal;
}

Survey::Survey(const Book& book, Context& context)
    : book_(book),
      context_(context),
      relative_(is_sampled(book) ? std::max(context.options().tolerance, 1e-3) : context.options().tolerance),
      shapes_(shapes_of_all(book, relative_)),
      axis_(series_axis(book, relative_, farthest_node)) {
  for (const double own : book.factors.own) {
    if (own > 0 && axis_.step > own / 1.3) axis_ = Axis::reaching(farthest_node, own / 1.3);
  }
  const Outline& others = book.others_outline;
  const bool has_variance = std::isfinite(others.cumulants[1].value);
  others_[0] = (has_variance ? others.mean() : others.centre) / unit();
  others_[1] = has_variance ? others.cumulants[1].value / unit() / unit() : std::pow(others.spread / unit(), 2);
  if (std::isfinite(others.cumulants[2].value)) others_[2] = others.cumulants[2].value / unit() / unit() / unit();
  set_outline(find_moments());
}

SectorSeries Survey::tabulate_whole(double common_score) const {
  context_.work().spend(seconds_to_tabulate(shapes_, axis_));
  SectorSeries raw = tabulate_series(shapes_, axis_, book_.copula.common(common_score), true, context_);
  for (std::size_t sector = 0; sector < book_.sectors(); ++sector) {
    for (std::size_t row = 0; row < axis_.size(); ++row) {
      const std::span<double> numbers = raw.at(sector, row);
      numbers[1] *= 2, numbers[2] *= 6, numbers[3] *= 24;
    }
  }
  return raw;
}

SectorSeries Survey::with_own_parts_mixed(SectorSeries raw) const {
  if (std::ranges::max(book_.factors.own) == 0) return raw;
  SectorSeries mixed = raw;
  for (std::size_t sector = 0; sector < book_.sectors(); ++sector) {
    const double own = book_.factors.own[sector];
    for (std::size_t row = 0; own > 0 && row < axis_.size(); ++row)
      mix_rows(raw, sector, {axis_, axis_.at(row), own, farthest_node}, mixed.at(sector, row));
  }
  return mixed;
}

const SectorSeries& Survey::table(int common_score) {
  const auto known = tables_.find(common_score);
  return known != tables_.end()
             ? known->second
             : tables_.emplace(common_score, with_own_parts_mixed(tabulate_whole(common_score))).first->second;
}

std::array<Estimate, 4> Survey::find_moments() {
  const Design design = plain_design(book_);
  RulePlan plan{.reach = farthest_node - 1,
                .steps = std::vector(book_.dimensions(), survey_step),
                .unit = book_.copula.has_common() ? survey_point_unit / 4 : survey_point_unit};
  if (design.loadings.columns > 0 && book_.dimensions() < most_product_factors) plan.steps[0] /= 3;
  const double centre = mean_of_obligors(book_) / unit();
  const bool is_paired = is_sampled(book_) && book_.sectors() <= most_paired_sectors;
  const Matrix correlations = is_paired ? book_.directions * transposed(book_.directions) : Matrix();
  const double allowed = survey_work_share * context_.allowance();
  while (plan.unit > 1 && Rule(book_, design, plan).seconds() > allowed) plan.unit /= 2;
  for (const double start = context_.work().spent();;) {
    const double before = context_.work().spent();
    const Rule rule(book_, design, plan);
    context_.work().spend(rule.seconds());
    const bool keeps_nodes = nodes_.empty();
    Matrix sums{4, rule.classes()};
    Estimate paired;
    double alternating = 0;
    for (const Rule::Slice& slice : rule.slices()) {
      SectorSeries whole = tabulate_whole(slice.score);
      if (correlations.rows > 0) {
        const auto [mean, variance] = mean_and_variance(whole, correlations);
        const double term = slice.weight * (variance.value + (mean.value - centre) * (mean.value - centre));
        paired = {paired.value + term, paired.error + slice.weight * variance.error};
        alternating += slice.index % 2 == 0 ? term : -term;
      }
      SectorSeries mixed = with_own_parts_mixed(std::move(whole));
      if (slice.score == 0) tables_.try_emplace(0, mixed);
      const SectorSeries& rows = mixed;
      for (std::size_t group = 0; group < rule.classes_a_slice(); ++group) {
        const std::size_t column = rule.first_class(slice) + group;
        context_.poll();
        rule.visit(slice, group, [&](const Matrix& ys, std::span<const double> weights) {
          std::vector<Cumulants> all(weights.size());
          for (std::size_t sector = 0; sector < ys.rows; ++sector) {
            for (std::size_t i = 0; i < all.size(); ++i) rows.add_to(all[i], sector, ys(sector, i));
          }
          for (std::size_t i = 0; i < all.size(); ++i) {
            Cumulants& given = all[i];
            const std::array<double, 3> about = moments_about(given, given[0] - centre);
            for (std::size_t n = 0; n < about.size(); ++n) sums(n, column) += weights[i] * about[n];
            sums(3, column) += weights[i] * std::exp(std::min(given[4], 0.0));
            for (std::size_t n = 0; n < 3; ++n) given[n] += others_[n];
            if (keeps_nodes) nodes_.push_back({weights[i], given});
          }
        });
      }
    }
    std::array<Estimate, 4> moments;
    for (std::size_t n = 0; n < moments.size(); ++n)
      moments[n] = {std::reduce(sums.row(n).begin(), sums.row(n).end()), rule.error(sums.row(n)).total};
    if (book_.copula.has_common()) paired.error += std::abs(alternating);
    if (correlations.rows > 0 && paired.error < moments[0].error) moments[0] = paired;
    const RuleError worst = rule.error(sums.row(0));
    const double wanted = interpolation_share * relative_ * moments[0].value;
    const double spent = context_.work().spent();
    if (rule.is_sampled() || !(worst.total > wanted) || spent - start + 2 * (spent - before) > allowed) return moments;
    for (std::size_t axis = 0; axis < plan.steps.size(); ++axis)
      plan.steps[axis] *= worst.by_axis[axis] > wanted / 4 ? 0.65 : 1;
  }
}

void Survey::set_outline(std::array<Estimate, 4> moments) {
  if (nodes_.size() > most_survey_nodes) {
    // An odd stride, so that no axis of a product rule is missed.
    const std::size_t stride = nodes_.size() / most_survey_nodes | 1U;
    std::vector<Node> kept;
    for (std::size_t i = 0; i < nodes_.size(); i += stride)
      kept.push_back({nodes_[i].weight * static_cast<double>(stride), nodes_[i].given});
    nodes_ = std::move(kept);
  }
  outline_ = book_.frame;
  const std::array<double, 3> missed = missed_moments(book_, unit());
  const double sd = std::sqrt(moments[0].value);
  const std::array sizes{sd * sd, sd * std::sqrt(moments[2].value), moments[2].value};
  for (std::size_t n = 0; n < sizes.size(); ++n) {
    moments[n].error += interpolation_share * relative_ * sizes[n] + 4 * std::pow(missed[n], n + 2);
  }
  moments[2] = {moments[2].value - 3 * moments[0].value * moments[0].value,
                moments[2].error + 6 * moments[0].value * moments[0].error};
  for (std::size_t order = 1; order < outline_.cumulants.size(); ++order) {
    Estimate& cumulant = outline_.cumulants[order];
    if (!std::isfinite(cumulant.value)) continue;
    Estimate own = moments[order - 1];
    for (std::size_t n = 0; n <= order; ++n) own = {own.value * unit(), own.error * unit()};
    const Estimate others = book_.others_outline.cumulants[order];
    cumulant = {own.value + others.value, own.error + std::max(others.error, cumulant.error)};
    if (std::isnan(cumulant.error)) cumulant.error = infinity;
  }
  if (!outline_.discrete() && outline_.atom_mass > 0)
    outline_.atom_mass =
        std::clamp(moments[3].value * book_.others_outline.atom_mass, 1e-300, 1 - numbers::epsilon / 2);
  if (std::isfinite(outline_.cumulants[1].value)) outline_.spread = std::max(outline_.spread, sd * unit());
  // A borrower's rows cannot each be at their own end.
  const double slack = 1e-9 * outline_.spread;
  if (book_.doubt == 0 && book_.shift + book_.high < outline_.upper - slack) outline_.upper = book_.shift + book_.high;
  if (book_.doubt == 0 && std::isfinite(outline_.lower) && book_.shift + book_.low > outline_.lower + slack)
    outline_.lower = book_.shift + book_.low;
}

double Survey::tail(double x, double side) const {
  double sum = 0;
  for (const auto& [weight, given] : nodes_)
    sum += weight * dependence::normal_cdf(-tail_score(given, x / unit(), side));
  return sum;
}

double Survey::quantile(double probability, double side) const {
  // In the log of the distance from the lowest loss, which keeps a share of it.
  const double width =
      std::min(book_.high - book_.low, 1e3 * outline_.spread + std::abs(outline_.centre - book_.shift - book_.low));
  double near = 1e-6 * std::min(width, outline_.spread), far = width;
  while (far > 1.03 * near) {
    const double middle = std::sqrt(near) * std::sqrt(far);
    ((tail(book_.low + middle, side) > probability) == (side > 0) ? near : far) = middle;
  }
  return book_.low + far;
}

}  // namespace tailtrain::copula
