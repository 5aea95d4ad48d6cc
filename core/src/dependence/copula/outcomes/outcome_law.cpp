#include "dependence/copula/outcomes/outcome_law.hpp"

#include <numeric>

#include "base/numbers.hpp"
#include "dependence/copula/spectrum.hpp"
#include "law/heuristics.hpp"

namespace tailtrain::copula {

using namespace tuning;
using numbers::epsilon;

std::unique_ptr<OutcomeLaw> OutcomeLaw::of(const Book& book, Survey& survey, Context& context) {
  const double count = Outcomes::count(book);
  // A short lattice has fewer points than the book has outcomes.
  const double points = book.frame.lattice ? (book.high - book.low) / book.frame.lattice.step : infinity;
  if (!(count <= most_listed_masses) || book.obligors.empty() ||
      (count > few_outcomes && points * static_cast<double>(book.steps.size()) < count))
    return nullptr;
  const Outcomes outcomes(book);
  Design design = design_for(book, survey, survey.quantile(usual_tail, 1), 1, context);
  RulePlan plan{.reach = farthest_node - 1, .unit = first_point_unit, .seed = context.options().seed};
  const double step_a_width = numbers::pi / std::sqrt(-2 * std::log(std::min(context.options().tolerance, 1e-3) / 4));
  plan.steps.assign(book.dimensions(), step_a_width * std::min(calm_axis_width, 2 * outcomes.narrowest_width()));
  if (book.copula.has_common()) plan.steps.back() = step_a_width * std::min(calm_axis_width, 0.7 * design.common_width);
  const Rule rule(book, design, plan);
  // Sobol points need room to grow.
  const double seconds = outcomes.seconds(rule) * (rule.is_sampled() ? 4 : 1),
               masses = count * static_cast<double>(rule.classes());
  if (seconds > unreachable_work_share * context.allowance() || masses > most_listed_masses ||
      3 * masses * sizeof(double) > context.memory())
    return nullptr;
  return std::make_unique<OutcomeLaw>(book, survey.outline(), std::move(design), std::move(plan), context);
}

OutcomeLaw::OutcomeLaw(const Book& book, const Outline& outline, Design design, RulePlan plan, Context& context)
    : book_(book),
      outline_(outline),
      context_(context),
      outcomes_(book),
      design_(std::move(design)),
      plan_(std::move(plan)) {
  list();
  integrate();
}

void OutcomeLaw::list() {
  std::vector<std::pair<double, std::uint32_t>> all(outcomes_.size());
  for (std::uint32_t outcome = 0; outcome < all.size(); ++outcome) {
    all[outcome] = {book_.shift, outcome};
    outcomes_.for_each_loss(outcome, [&](std::size_t /*row*/, double loss) { all[outcome].first += loss; });
  }
  std::ranges::sort(all);
  for (const auto& [value, outcome] : all) {
    values_.push_back(value);
    order_.push_back(outcome);
  }
}

void OutcomeLaw::integrate() {
  const Rule& rule = rule_.emplace(book_, design_, plan_);
  context_.work().spend(outcomes_.seconds(rule));
  spent_ += outcomes_.seconds(rule);
  const Matrix by_class = outcomes_.masses(rule, context_);
  masses_ = {by_class.columns, by_class.rows};
  for (std::size_t i = 0; i < masses_.rows; ++i) {
    for (std::size_t group = 0; group < masses_.columns; ++group) masses_(i, group) = by_class(group, order_[i]);
  }
  Summary summary;
  summary.engine = "exact";
  summary.reason = rule.is_sampled()
                       ? "the outcomes are few, and their chances are means over the factors, by scrambled Sobol points"
                       : "the outcomes are few, and their chances are means over the factors";
  summary.samples = static_cast<std::size_t>(rule.nodes());
  if (!book_.is_for_shares_only) summary.bytes = masses_.entries.size() * sizeof(double);
  context_.record(std::move(summary));
}

bool OutcomeLaw::refine(const RuleError& error, double allowed) {
  const Rule& rule = rule_.value();
  if (!(error.total > allowed / 2)) {
    context_.explain_shortfall("the chances' rounding and the factors that were cut off allow no more");
    return false;
  }
  const double share = context_.leaves_tolerance_to_work() ? unreachable_work_share
                       : rule.is_sampled()                 ? sampled_work_share
                                                           : 1;
  const double room = std::min(context_.work().room(), share * context_.allowance() - spent_);
  for (const std::size_t growth : {16, 4, 2}) {
    RulePlan plan = plan_;
    for (std::size_t axis = 0; axis < error.by_axis.size(); ++axis) {
      if (!(error.by_axis[axis] > error.total / 4)) continue;
      if (rule.is_sampled() && axis == 0) plan.multiple *= error.total > 4 * allowed ? growth : 2;
      if (!rule.is_sampled() || axis > 0) (rule.is_sampled() ? plan.steps.back() : plan.steps[axis]) *= 0.7;
    }
    if (plan.multiple > most_point_multiple || outcomes_.seconds(Rule(book_, design_, plan)) > room) continue;
    plan_ = std::move(plan);
    integrate();
    return true;
  }
  context_.explain_shortfall(out_of_work);
  return false;
}

OutcomeLaw::Run OutcomeLaw::run_at(double x) const {
  const double slop = 16 * epsilon * (std::abs(x) + std::abs(book_.low) + std::abs(book_.shift));
  return {static_cast<std::size_t>(std::ranges::lower_bound(values_, x - slop) - values_.begin()),
          static_cast<std::size_t>(std::ranges::upper_bound(values_, x + slop) - values_.begin())};
}

/// `size` is the most that the summed quantity can be.
Estimate OutcomeLaw::with_error(std::span<const double> by_class, double size) {
  const Rule& rule = rule_.value();
  Reading reading{.value = std::reduce(by_class.begin(), by_class.end()), .rule = rule.error(by_class)};
  if (rule.is_sampled() && reading.value != 0) reading.allow_for_skew();
  rule_error_ = reading.rule;
  return {reading.value,
          reading.rule.total + (rule.outside() + book_.doubt) * size + outcome_rounding * std::abs(reading.value)};
}

Estimate OutcomeLaw::sum_over(Run run, double offset, double slope) {
  std::vector<long double> sums(masses_.columns);
  for (std::size_t i = run.first; i < run.end; ++i) {
    for (std::size_t group = 0; group < sums.size(); ++group)
      sums[group] += (offset + slope * values_[i]) * masses_(i, group);
  }
  const double size = run.first == run.end ? 0 : slope == 0 ? 1 : values_.back() - values_.front();
  return with_error(std::vector<double>(sums.begin(), sums.end()), size);
}

Estimate OutcomeLaw::evaluate(Question question, double x, Accuracy accuracy) {
  const Run at = run_at(x), below{0, at.end}, above{at.end, values_.size()};
  const bool is_upper = question == Question::sf || question == Question::excess;
  const bool is_integral = question == Question::excess || question == Question::deficit;
  const auto side = [&](bool upper) {
    const double sign = upper ? 1 : -1;
    return is_integral ? sum_over(upper ? above : below, -sign * x, sign) : sum_over(upper ? above : below);
  };
  while (true) {
    Estimate found = question == Question::pmf ? sum_over(at) : side(is_upper);
    const RuleError own = rule_error_;
    if (question != Question::pmf && !accuracy.met_by(found)) {
      // The other side may be the better known.
      const Estimate other = side(!is_upper), mean = outline_.cumulants[0];
      const Estimate turned =
          is_integral ? Estimate{other.value + (is_upper ? mean.value - x : x - mean.value), other.error + mean.error}
                      : Estimate{1 - other.value, other.error + epsilon};
      if (turned.error < found.error) found = turned;
      if (found.error != turned.error) rule_error_ = own;
    }
    if (is_integral) found.error += 4 * epsilon * std::abs(x) * (found.value > 0 ? 1 : 0);
    if (accuracy.met_by(found) || !refine(rule_error_, accuracy.allowed(found.value))) return found;
  }
}

OutcomeLaw::Placing OutcomeLaw::place(Tail tail, double probability, double tie) {
  const std::size_t size = values_.size();
  const bool is_upper = tail == Tail::upper;
  // The first outcome at which the tail, with this added, has reached the probability.
  const auto crossing = [&](double surplus) {
    long double sum = 0;
    for (std::size_t n = 0; n < size; ++n) {
      const std::span<const double> row = masses_.row(is_upper ? size - 1 - n : n);
      sum += std::reduce(row.begin(), row.end());
      if (is_upper ? sum - surplus > probability : sum + surplus >= probability) return is_upper ? size - 1 - n : n;
    }
    return is_upper ? 0 : size - 1;
  };
  Run atom = run_at(values_[crossing(tie)]);
  const auto error_at = [&](std::size_t cut) { return sum_over(is_upper ? Run{cut, size} : Run{0, cut}).error; };
  const double error = std::max(error_at(is_upper ? atom.end : atom.first), error_at(is_upper ? atom.first : atom.end));
  if (error <= heuristics::exact_tail_share * probability) {
    atom = run_at(values_[crossing(tie + error)]);
    return {atom, atom};
  }
  return {atom, {run_at(values_[crossing(tie + error)]).first, run_at(values_[crossing(-error)]).end}};
}

Estimate OutcomeLaw::quantile(Tail tail, double probability, double tie, Accuracy accuracy) {
  while (true) {
    const auto [atom, doubtful] = place(tail, probability, tie);
    const double x = values_[atom.first], error = std::max(x - values_[doubtful.first], values_[doubtful.end - 1] - x);
    const Estimate found{
        x, error + (x == 0 ? 0 : 16 * epsilon * (std::abs(x) + std::abs(book_.low) + std::abs(book_.shift)))};
    if (accuracy.met_by(found) || doubtful.end - doubtful.first == atom.end - atom.first) return found;
    if (!refine(rule_error_, std::max(rule_error_.total / 8, heuristics::exact_tail_share * probability))) return found;
  }
}

Matrix OutcomeLaw::row_sums(Run run) const {
  Matrix sums{book_.rows() + 1, masses_.columns};
  for (std::size_t i = run.first; i < run.end; ++i) {
    const auto add = [&](std::size_t row, double loss) {
      for (std::size_t group = 0; group < sums.columns; ++group) sums(row, group) += loss * masses_(i, group);
    };
    outcomes_.for_each_loss(order_[i], add);
    add(book_.rows(), 1);
  }
  return sums;
}

/// The atom at VaR fills the tail pro rata, so each error counts by how far the row is from its mean there.
std::vector<Estimate> OutcomeLaw::shares_at(Shared shared, double level, const Placing& placing) {
  const bool is_var = shared == Shared::var;
  const std::size_t rows = book_.rows();
  const Matrix at_var = row_sums(placing.atom), past = is_var ? at_var : row_sums({placing.atom.end, values_.size()});
  const auto total = [](const Matrix& sums, std::size_t row) {
    return std::reduce(sums.row(row).begin(), sums.row(row).end());
  };
  // What each row may lose in the outcomes that may be at VaR, and at all.
  std::vector<double> least(rows, infinity), most(rows, -infinity), sizes(rows), own(rows), apart(past.columns);
  for (std::size_t i = placing.doubtful.first; i < placing.doubtful.end; ++i) {
    std::ranges::fill(own, 0);
    outcomes_.for_each_loss(order_[i], [&](std::size_t row, double loss) { own[row] += loss; });
    for (std::size_t row = 0; row < rows; ++row)
      least[row] = std::min(least[row], own[row]), most[row] = std::max(most[row], own[row]);
  }
  for (const Obligor& one : book_.obligors) {
    for (const Step& step : book_.steps_of(one)) sizes[step.row] += one.count * step.size();
  }

  const bool is_sure = placing.doubtful.end - placing.doubtful.first == placing.atom.end - placing.atom.first;
  const Estimate tail = with_error(past.row(rows), 1);
  const double scale = 1 / (is_var ? tail.value : 1 - level), atom = total(at_var, rows);
  RuleError worst;
  std::vector<Estimate> shares;
  for (std::size_t row = 0; row < rows; ++row) {
    const double mean = atom > 0 ? std::clamp(total(at_var, row) / atom, least[row], most[row]) : least[row];
    const double filled = is_var ? 0 : std::max(1 - level - tail.value, 0.0) / std::fmax(atom, 1e-300);
    for (std::size_t group = 0; group < apart.size(); ++group)
      apart[group] = scale * (past(row, group) - mean * past(rows, group) +
                              filled * (at_var(row, group) - mean * at_var(rows, group)));
    const double value = is_var ? mean : scale * (total(past, row) + mean * (1 - level - tail.value));
    Reading share{.value = value, .rule = rule_.value().error(apart)};
    if (rule_.value().is_sampled() && value != 0) share.allow_for_skew();
    share.cut = scale * (rule_.value().outside() + book_.doubt) * (is_var ? most[row] - least[row] : sizes[row]);
    share.band =
        is_sure ? 0 : std::max(most[row] - mean, mean - least[row]) * (is_var ? 1 : std::min(scale * tail.error, 1.0));
    share.rounding = outcome_rounding * (std::abs(value) + std::abs(book_.row_shifts[row]));
    shares.push_back({value + book_.row_shifts[row], share.estimate().error});
    if (share.rule.total > worst.total * std::abs(value)) {
      worst = share.rule;
      worst.total /= std::abs(value);
      for (double& part : worst.by_axis) part /= std::abs(value);
    }
  }
  rule_error_ = worst;
  return shares;
}

std::vector<Estimate> OutcomeLaw::euler_shares(Shared shared, double level, double tolerance) {
  const Tail tail = level <= 0.5 ? Tail::lower : Tail::upper;
  const double probability = std::min(level, 1 - level), tie = epsilon * (level + 8 * probability);
  static_cast<void>(quantile(tail, probability, tie, {shared == Shared::var ? 0 : tolerance, 0}));
  while (true) {
    std::vector<Estimate> shares = shares_at(shared, level, place(tail, probability, tie));
    if (meet_tolerance(shares, tolerance) || !std::isfinite(rule_error_.total) || !refine(rule_error_, tolerance))
      return shares;
  }
}

}  // namespace tailtrain::copula
