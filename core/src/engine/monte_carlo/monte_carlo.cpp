#include "engine/monte_carlo/monte_carlo.hpp"

#include <fmt/format.h>

#include <atomic>
#include <chrono>

#include "base/blocks.hpp"
#include "engine/monte_carlo/draws.hpp"

namespace tailtrain {
namespace {

using namespace heuristics;

std::vector<double> draw_blocks(const Sampler& sampler, std::size_t first_block, std::size_t size, std::uint64_t seed,
                                const Context& context) {
  std::vector<double> draws(size);
  std::atomic<std::size_t> done = 0;
  in_blocks(size, draws_in_a_block, [&](std::size_t begin, std::size_t end) {
    context.poll();
    const std::span block = std::span(draws).subspan(begin, end - begin);
    sampler(seed_of_block(seed, first_block + begin / draws_in_a_block), block);
    if (std::any_of(block.begin(), block.end(), [](double x) { return !std::isfinite(x); })) {
      throw Error(Fault::over_limit,
                  "a draw of this sum passes 1.8e308, the largest double. "
                  "State the weights in a larger unit.");
    }
    context.progress("drawing", static_cast<double>(done += block.size()) / static_cast<double>(size));
  });
  return draws;
}

class MonteCarloLaw final : public Law {
 public:
  MonteCarloLaw(Sampler sampler, const Outline& outline, Context& context)
      : sampler_(std::move(sampler)), outline_(outline), context_(context), draws_(outline_) {
    const Options& options = context.options();
    most_ = static_cast<double>(options.scenarios);
    if (options.scenarios == 0) {
      most_ = whole_blocks(std::min({most_open_draws, context_.memory() / bytes_a_draw,
                                     seconds_of_drawing / (sampler_.seconds_a_draw + seconds_to_sort_a_draw)}));
    }
    if (most_ * bytes_a_draw > static_cast<double>(options.max_memory)) {
      throw Error(Fault::over_limit,
                  fmt::format("{:.0f} scenarios need {:.4g} MB, but {:.4g} MB are allowed. Ask for fewer, "
                              "or raise --max-memory.",
                              most_, most_ * bytes_a_draw / 0x1p20, options.max_memory / 0x1p20));
    }
  }

  [[nodiscard]] const Outline& outline() const override { return outline_; }

 protected:
  Estimate evaluate(Question question, double x, Accuracy accuracy) override {
    return refined(accuracy, [&] {
      if (question == Question::pdf) return draws_.density(x);
      if (question == Question::excess) return partial_mean(Tail::upper, x);
      if (question == Question::deficit) return partial_mean(Tail::lower, x);
      return draws_.probability(question, x);
    });
  }

  Estimate quantile(Tail tail, double probability, double tie, Accuracy accuracy) override {
    return refined(accuracy, [&] { return draws_.quantile(tail, probability, tie); });
  }

 private:
  static double whole_blocks(double draws) {
    return std::max(std::floor(draws / draws_in_a_block), 1.0) * draws_in_a_block;
  }
  [[nodiscard]] double size() const { return static_cast<double>(draws_.sorted().size()); }

  Estimate partial_mean(Tail tail, double x) {
    const Estimate mean = outline_.cumulants[0];
    const bool upper = tail == Tail::upper;
    if (outline_.cumulants[1].value != infinity || std::isfinite(upper ? outline_.upper : outline_.lower)) {
      return draws_.partial_mean(tail, x);
    }
    if (!std::isfinite(mean.value) || !std::isfinite(upper ? outline_.lower : outline_.upper)) {
      context_.warn("The variance is infinite, so Monte Carlo's standard errors understate the error of a shortfall.");
      return draws_.partial_mean(tail, x);
    }
    // excess - deficit = mean - x, and the bounded side has a standard error.
    context_.warn("The variance is infinite, so Monte Carlo takes a shortfall from the exact mean and the other tail.");
    const Estimate other = draws_.partial_mean(upper ? Tail::lower : Tail::upper, x);
    return {std::max(other.value + (upper ? mean.value - x : x - mean.value), 0.0), other.error + mean.error};
  }

  template <class Answer>
  Estimate refined(Accuracy accuracy, Answer answer) {
    if (size() == 0)
      grow_to(context_.options().scenarios > 0 ? most_ : std::min(first_blocks * draws_in_a_block, most_));
    Estimate estimate = answer();
    while (!accuracy.met_by(estimate) && size() < most_) {
      // Errors fall as the root of the number of draws.
      const double miss = estimate.error / accuracy.allowed(estimate.value);
      const double growth = std::max(draw_growth_margin * miss * miss, least_draw_growth);
      grow_to(std::min(whole_blocks(size() * (miss < most_trusted_miss ? growth : most_draw_growth)), most_));
      estimate = answer();
    }
    if (!accuracy.met_by(estimate)) context_.explain_shortfall(shortfall_);
    return estimate;
  }

  void grow_to(double wanted) {
    const auto start = std::chrono::steady_clock::now();
    const std::size_t had = draws_.sorted().size();
    const std::size_t added = static_cast<std::size_t>(wanted) - had;
    auto more = draw_blocks(sampler_, had / draws_in_a_block, added, context_.options().seed, context_);
    const double seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    draws_.add(std::move(more));
    if (seconds > shortest_timed_round)
      most_ = std::clamp(whole_blocks(most_drawing_clock_seconds * added / seconds), size(), most_);

    shortfall_ =
        fmt::format("Monte Carlo stopped at {} scenarios, and its error falls only as their square root", had + added);
    Summary summary;
    summary.engine = "monte-carlo";
    summary.reason = "as asked; each error is four standard errors";
    summary.window_lower = draws_.sorted().front();
    summary.window_upper = draws_.sorted().back();
    summary.samples = added;
    summary.bytes = draws_.sorted().size_bytes();
    context_.record(std::move(summary));
  }

  Sampler sampler_;
  Outline outline_;
  Context& context_;
  Draws draws_;
  double most_ = 0;
  std::string shortfall_;
};

}  // namespace

std::uint64_t seed_of_block(std::uint64_t seed, std::size_t block) { return Random(seed)() + block; }

std::vector<double> draw(const Sampler& sampler, std::size_t size, std::uint64_t seed, const Context& context) {
  context.require_memory(static_cast<double>(size) * sizeof(double), fmt::format("a sample of {} draws", size));
  return draw_blocks(sampler, 0, size, seed, context);
}

std::unique_ptr<Law> make_monte_carlo_law(Sampler sampler, const Outline& outline, Context& context) {
  return std::make_unique<MonteCarloLaw>(std::move(sampler), outline, context);
}

}  // namespace tailtrain
