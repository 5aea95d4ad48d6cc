#include "dependence/factor/book_transform.hpp"

#include "analysis/heuristics.hpp"
#include "dependence/heuristics.hpp"
#include "transform/spikes.hpp"

namespace tailtrain::dependence {
namespace {

using namespace heuristics;

struct SeriesValue {
  Complex value;
  /// The size of the last two terms.
  double remainder;
};

SeriesValue sum_series(const LoanBook::Series& series, Complex x) {
  Complex total = 0;
  for (std::size_t n = series.size(); n-- > 0;) total = (total + series[n]) * x;
  const double square = x.real() * x.real() + x.imag() * x.imag(), sixth = square * square * square;
  static_assert(LoanBook::orders == 20);
  return {total, (std::abs(series[18]) + std::abs(series[19])) * sixth * sixth * sixth * std::max(square, 1.0)};
}

/// log(1 + chance (exp(z) - 1))
Complex log_two_point(double chance, Complex z) {
  if (chance == 0) return 0;
  if (z.real() > 1) return z + std::log(chance + (1 - chance) * numbers::exp(-z));
  return z.imag() == 0 ? std::log1p(chance * std::expm1(z.real())) : numbers::log1p(chance * numbers::expm1(z));
}

}  // namespace

BookTransform::BookTransform(const FactorModel& model, double y, const ConditionalMoments& moments,
                             const Context& context)
    : model_(model),
      book_(*model.book()),
      context_(context),
      y_(y),
      variance_(moments.deviation.variance),
      parts_{{std::shared_ptr<void>(), this}},
      series_(book_.series(y)) {
  name = model.split().events.front().rows->name();
  Part::rows = book_.loans().size();
  seconds_each = profile_.seconds_each = static_cast<double>(Part::rows) * seconds_a_loan;
  discrete = profile_.has_steps = true;

  const double unit = model.unit(), mean = moments.mean * unit;
  Outline& outline = profile_.outline = model.frame();
  outline.cumulants.fill({unknown, 0});
  outline.cumulants[0] = {
      mean, 16 * epsilon * std::abs(mean) + model.frame().cumulants[0].error + book_.interpolation_error(y) * unit};
  outline.centre = mean;
  profile_.edge_gap = book_.smallest() * unit;
  outline.spread = std::max(moments.sd() * unit, least_spread_in_steps * profile_.edge_gap);
  profile_.noise = 8 * epsilon;
  profile_.drift = book_.positive() ? mean : book_.gross() * unit;
  profile_.lower_size = std::abs(outline.lower);
  profile_.upper_size = std::abs(outline.upper);
  profile_.largest_weight = unit;
}

std::span<const double> BookTransform::chances(std::size_t loans) const {
  while (chances_.size() < loans) chances_.push_back(book_.loans()[chances_.size()].trigger.rarer(y_));
  return {chances_.data(), loans};
}

void BookTransform::cgf(std::span<const Complex> z, std::span<Complex> out) const {
  for (std::size_t k = 0; k < z.size(); ++k) {
    const Complex scaled = z[k] * model_.unit();
    // A bound needs few digits, so its series may go nearer to where it diverges.
    const bool bound = scaled.imag() == 0 && std::norm(scaled) * variance_ < rough_bound_depth;
    const LoanBook::SeriesSplit split = book_.split(std::abs(scaled) / (bound ? rough_series_reach : 1));
    const auto [value, remainder] = sum_series(series_[split.size_class], scaled * split.scale);
    out[k] = value + (bound ? rough_series_margin * remainder : 0);
    const std::span<const double> rarer = chances(split.large);
    context_.work().spend(static_cast<double>(rarer.size() + 8) * seconds_a_loan);
    double product = 1;
    for (std::size_t i = 0; i < rarer.size(); ++i) {
      const Loan& loan = book_.loans()[i];
      const Complex loss = scaled * loan.amount;
      // A product spares a bound most of its logarithms.
      if (bound && loan.count == 1 && loan.trigger.at(y_) <= 0 && loss.real() < most_multiplied_exponent &&
          std::abs(std::ilogb(product)) < most_product_bits) {
        product *= 1 + rarer[i] * (std::exp(loss.real()) - 1);
        continue;
      }
      out[k] += loan.count *
                (loan.trigger.at(y_) > 0 ? loss + log_two_point(rarer[i], -loss) : log_two_point(rarer[i], loss));
    }
    out[k] += std::log(product);
  }
}

class BookTransform::SeriesSampler final : public RunSampler {
 public:
  SeriesSampler(const BookTransform& owner, ModeGrid grid) : owner_(owner), grid_(grid) {}

  [[nodiscard]] std::string name() const override { return "series"; }
  [[nodiscard]] double seconds(double first, double modes) override {
    return static_cast<double>(split_for(first + modes).large) * seconds_a_large_loan + modes * seconds_a_loan;
  }

  void sample(std::size_t first, std::span<Complex> logs, std::span<ModeError> errors) override {
    const LoanBook& book = owner_.book_;
    const double unit = owner_.model_.unit(), slip = book.interpolation_error(owner_.y_);
    const LoanBook::SeriesSplit split = split_for(static_cast<double>(first + logs.size()));
    Spikes spikes(grid_);
    const std::span<const double> rarer = owner_.chances(split.large);
    for (std::size_t i = 0; i < rarer.size(); ++i) {
      const Loan& loan = book.loans()[i];
      const double usual = loan.trigger.at(owner_.y_) > 0 ? 1 : 0;
      spikes.add_two_atoms({usual, 1 - rarer[i]}, {1 - usual, rarer[i]}, loan.amount * unit, loan.count);
    }
    std::ranges::fill(errors, ModeError{static_cast<float>(spikes.add_cgf(first, logs, owner_.context_))});
    for (std::size_t k = 0; k < logs.size() && split.large < book.loans().size(); ++k) {
      const Complex z = grid_.z(static_cast<double>(first + k)) * unit;
      const auto [value, remainder] = sum_series(owner_.series_[split.size_class], z * split.scale);
      logs[k] += value;
      errors[k].slack = static_cast<float>(remainder + numbers::magnitude(z) * slip);
    }
  }

 private:
  [[nodiscard]] LoanBook::SeriesSplit split_for(double modes) const {
    return owner_.book_.split(std::abs(grid_.z(modes - 1)) * owner_.model_.unit());
  }

  const BookTransform& owner_;
  ModeGrid grid_;
};

std::unique_ptr<RunSampler> BookTransform::run_sampler(ModeGrid grid) const {
  return std::make_unique<SeriesSampler>(*this, grid);
}

Revivals BookTransform::revivals(double theta, double nyquist) const {
  if (auto shared = model_.shared_revivals().at(y_, variance_, theta, nyquist)) return std::move(*shared);
  context_.work().spend(static_cast<double>(Part::rows) * seconds_a_tilted_step);
  if (steps_.empty()) steps_ = book_steps(book_, model_.unit(), y_);
  return {steps_, {}, theta, outline().lattice.step, nyquist};
}

std::size_t BookTransform::bytes() const {
  return chances_.size() * sizeof(double) + series_.size() * sizeof(LoanBook::Series) +
         (steps_.empty() ? 0 : Part::rows * sizeof(Step));
}

}  // namespace tailtrain::dependence
