#include "dependence/copula/book/book.hpp"

#include <unordered_map>

#include "dependence/borrowers.hpp"
#include "dependence/copula/heuristics.hpp"
#include "dependence/events.hpp"
#include "model/bind.hpp"

namespace tailtrain::copula {
namespace {

using dependence::Borrowers;

std::shared_ptr<const Batch> plain_row(const Batch& batch, std::uint32_t row) {
  const double one = 1;
  return batch.select({&row, 1}, {&one, 1}, {&one, 1});
}

/// Whether E exp(-t X) is finite for all t > 0, as a damped transform needs.
bool has_light_gains(const Facts& facts, double weight) {
  return weight > 0 ? facts.lower > -infinity || facts.strip_lower == -infinity
                    : facts.upper < infinity || facts.strip_upper == infinity;
}

/// Where Chernoff's bound leaves a negligible chance below.
double practical_lower_end(const Sum& sum, const Outline& outline) {
  double best = outline.lower;
  for (double rate = 0.25; rate <= 64 && std::isinf(outline.lower); rate *= std::numbers::sqrt2) {
    const Complex z = -rate / outline.spread;
    double exponent = -2 * std::log(tuning::loss_tail_cut);
    for (const auto& batch : sum) {
      Complex cgf;
      batch->cgf({&z, 1}, {&cgf, 1});
      exponent += cgf.real();
    }
    best = std::fmax(best, exponent / z.real());
  }
  return best;
}

class BookBuilder {
 public:
  BookBuilder(Book& book, const Model& model, const dependence::Settings& settings, const Layout& layout,
              std::span<const std::uint32_t> borrowers, const Context& context)
      : book_(book), model_(model), settings_(settings), layout_(layout), borrowers_(borrowers), context_(context) {}

  void add_events(const EventBatch& batch) {
    for (std::uint32_t row = 0; row < batch.amount.size(); ++row) {
      const std::size_t place = batch.first + row;
      if (batch.probability[row] == 0 || batch.amount[row] == 0) continue;
      Step step{batch.probability[row], batch.amount[row], nullptr, place};
      const double count = batch.rows->counts()[row];
      if (std::isnan(step.amount)) {
        const std::span<const double> direction = layout_.directions.row(layout_.sector[place]);
        const double tie = settings_.terms.severity_correlation;
        const bool tied = tie > 0 && inner_product(direction, direction) > 0;
        step.amount = batch.rows->weights()[row];
        step.severity = &severity(*batch.severity, row, step.amount, tied ? tie : unknown, false);
        count_cut(step, count);
      }
      add_row(place, count, {&step, 1});
    }
  }

  void add_laws(const std::shared_ptr<const Batch>& batch, std::size_t first) {
    std::vector<std::uint32_t> independent;
    for (std::uint32_t row = 0; row < batch->rows(); ++row) {
      const double weight = batch->weights()[row], correlation = layout_.correlation[first + row];
      const Facts facts = batch->facts(row);
      if ((std::isnan(correlation) || facts.lower == facts.upper) && has_light_gains(facts, weight)) {
        independent.push_back(row);
        book_.other_rows.push_back(first + row);
      } else {
        add_law(*batch, row, first + row, severity(*batch, row, weight, correlation, true));
      }
    }
    if (independent.size() == batch->rows()) return book_.others.push_back(batch);
    if (!independent.empty()) book_.others.push_back(batch->select(independent, {}, {}));
  }

  void finish() {
    for (auto& [number, borrower] : waiting_) {
      std::ranges::stable_sort(borrower.steps, std::greater{}, &Step::probability);
      add_obligor(borrower.lead, borrower.count, borrower.steps);
    }
    if (book_.others.empty()) return;
    book_.others_outline = outline_of(book_.others);
    book_.low += practical_lower_end(book_.others, book_.others_outline);
    book_.high += book_.others_outline.upper;
  }

 private:
  struct Borrower {
    std::vector<Step> steps;
    std::size_t lead = 0;
    double count = 1, lead_size = -1;
  };

  /// Rows of one table whose moments and ends agree have one law.
  const Severity& severity(const Batch& batch, std::uint32_t row, double weight, double correlation, bool centred) {
    const Facts facts = batch.facts(row);
    const auto [mean, variance, third, fourth] = facts.cumulants;
    const bool is_known = std::isfinite(mean + variance + third + fourth);
    const std::array key{static_cast<double>(batch.origin(row).table),
                         weight > 0 ? 1.0 : -1.0,
                         std::isnan(correlation) ? -1 : correlation,
                         mean,
                         variance,
                         third,
                         fourth,
                         facts.lower,
                         facts.upper};
    if (const auto known = is_known ? known_.find(key) : known_.end(); known != known_.end()) return *known->second;
    context_.poll();
    if (!std::isnan(correlation)) context_.work().spend(tuning::seconds_a_tied_law);
    if (!std::isnan(correlation) && ++tied_laws_ * tuning::seconds_a_tied_law > context_.allowance()) {
      throw Error(
          Fault::over_limit,
          fmt::format(
              "{}: more than {:.0f} distinct laws are tied to the factors, which takes more work than is allowed. "
              "Round their parameters, such as an LGD's mean and sd, so that rows share laws, or raise --max-work.",
              component_place(model_, batch.origin(row)), tied_laws_ - 1));
    }
    Severity& made = book_.severities.emplace_back(Severity{plain_row(batch, row), facts});
    context_.work().spend(tuning::seconds_a_severity_law);
    made.correlation = correlation;
    made.lower = facts.lower;
    made.upper = facts.upper;
    if (made.tied() || std::isinf(weight > 0 ? facts.lower : facts.upper)) {
      const Marginal& marginal = made.marginal.emplace(made.law, weight < 0, std::fmax(correlation, 0), context_);
      if (centred) made.origin = weight > 0 ? marginal.lower() : marginal.upper();
      made.lower = marginal.lower() - made.origin;
      made.upper = marginal.upper() - made.origin;
    }
    if (is_known) known_.emplace(key, &made);
    note_correlation(std::fmax(correlation, 0));
    return made;
  }

  void note_correlation(double correlation) {
    book_.steepest = std::max(book_.steepest, std::sqrt(correlation / (1 - correlation)));
  }

  void count_cut(const Step& step, double count) {
    if (!step.severity->marginal) return;
    const Marginal& marginal = *step.severity->marginal;
    const double scale = count * step.probability * std::abs(step.amount);
    book_.lost_means[step.row] = {scale * marginal.lost_mean().value, scale * marginal.lost_mean().error};
    // A small loss that is misplaced moves the sum by little.
    book_.doubt += count * step.probability * marginal.doubt() *
                   std::min(tuning::felt_sizes * step.size() / book_.frame.spread, 1.0);
  }

  void shift_row(std::size_t place, double amount) {
    book_.row_shifts[place] += amount;
    book_.shift += amount;
  }

  /// A short list of values is a step for each. Any other law is the severity of one step that is certain.
  void add_law(const Batch& batch, std::uint32_t row, std::size_t place, const Severity& law) {
    const double weight = batch.weights()[row], count = batch.counts()[row];
    const Step whole{1, weight, &law, place};
    count_cut(whole, count);
    const Stairs& stairs = law.marginal->stairs();
    const bool is_shared = !borrowers_.empty() && borrowers_[place] != Borrowers::alone;
    if (law.tied() && stairs.discrete() && (is_shared || stairs.x.size() <= tuning::most_listed_steps)) {
      std::vector<Step> steps;
      for (std::size_t j = 0; j < stairs.x.size(); ++j)
        steps.push_back(
            {stairs.chance[j], weight * (stairs.x[j] - (j > 0 ? stairs.x[j - 1] : stairs.base)), nullptr, place});
      shift_row(place, count * weight * stairs.base);
      return add_row(place, count, steps);
    }
    if (is_shared) {
      refuse_input(
          "{}: this {} has a density, so it cannot share its latent variable with its borrower's other rows. "
          "Give it a borrower of its own, or set borrowers = false (--no-borrowers).",
          component_place(model_, batch.origin(row)), batch.name());
    }
    shift_row(place, count * weight * law.origin);
    add_row(place, count, {&whole, 1});
  }

  void add_row(std::size_t place, double count, std::span<const Step> steps) {
    if (borrowers_.empty() || borrowers_[place] == Borrowers::alone) return add_obligor(place, count, steps);
    Borrower& borrower = waiting_[borrowers_[place]];
    double size = 0;
    for (const Step& step : steps) size += step.size();
    if (size > borrower.lead_size) borrower = {std::move(borrower.steps), place, count, size};
    borrower.steps.insert(borrower.steps.end(), steps.begin(), steps.end());
  }

  void add_obligor(std::size_t lead, double count, std::span<const Step> steps) {
    if (steps.empty()) return;
    Obligor one{book_.steps.size(), steps.size(), layout_.sector[lead], std::fmax(layout_.correlation[lead], 0), count};
    note_correlation(one.correlation);
    // It stops after any step that is likelier than the next.
    double least = 0, most = 0, low = infinity, high = -infinity;
    for (double before = 1; const Step& step : steps) {
      if (step.probability < std::exchange(before, step.probability))
        low = std::min(low, least), high = std::max(high, most);
      const double a = step.amount * (step.severity != nullptr ? step.severity->lower : 1);
      const double b = step.amount * (step.severity != nullptr ? step.severity->upper : 1);
      least += std::min(a, b);
      most += std::max(a, b);
      one.size += step.size();
      one.bounded = one.bounded && std::isfinite(a - b);
      book_.steps.push_back(step);
      const auto [known, is_new] = thresholds_.try_emplace(step.probability);
      if (is_new) known->second = book_.copula.latent(step.probability, 0).threshold;
      book_.latents.push_back({known->second, one.correlation});
    }
    book_.low += count * std::min(low, least);
    book_.high += count * std::max(high, most);
    book_.obligors.push_back(one);
  }

  Book& book_;
  const Model& model_;
  const dependence::Settings& settings_;
  const Layout& layout_;
  std::span<const std::uint32_t> borrowers_;
  const Context& context_;
  std::map<std::array<double, 9>, const Severity*> known_;
  double tied_laws_ = 0;
  std::map<std::uint32_t, Borrower> waiting_;
  std::unordered_map<double, double> thresholds_;
};

}  // namespace

double Severity::scale() const {
  if (bounded()) return std::max(std::abs(lower), std::abs(upper));
  const double usual = std::abs(facts.cumulants[0]) + std::sqrt(facts.cumulants[1]);
  return std::isfinite(usual) ? usual : 1;
}

Book::Book(const Model& model, const dependence::Settings& settings, const Sum& sum, const Layout& layout,
           std::span<const std::uint32_t> borrowers, const Context& context)
    : copula(settings.has(Sectors::gamma_rates) ? nullptr : settings.plugin, context),
      directions(layout.directions),
      factors(layout.directions),
      row_shifts(layout.sector.size()),
      lost_means(layout.sector.size()),
      frame(outline_of(sum)) {
  const SplitSum split = split_events(sum);
  std::size_t events = 0;
  for (const EventBatch& batch : split.events) events += batch.probability.size();
  obligors.reserve(events), steps.reserve(events), latents.reserve(events);
  BookBuilder builder(*this, model, settings, layout, borrowers, context);
  for (const EventBatch& batch : split.events) builder.add_events(batch);
  for (std::size_t i = 0; i < split.others.size(); ++i) builder.add_laws(split.others[i], split.others_first[i]);
  builder.finish();
}

}  // namespace tailtrain::copula
