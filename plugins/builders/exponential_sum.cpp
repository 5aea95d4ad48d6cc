#include <tailtrain/tensor/algebra.hpp>

#include "shared/sampler.hpp"

namespace tailtrain::builtin {
namespace {

class ExponentialSum final : public Builder {
 public:
  static constexpr About about{"exponential-sum", "Exact, for a CF that is a finite sum of exponentials."};
  static constexpr StageTraits stage_traits{.needs_exponential_sum = true};

  [[nodiscard]] Train build(const Source& source, const BuildRequest& request) const override {
    std::vector<Term> terms;
    if (!source.exponential_sum(terms)) {
      throw Error(Fault::bad_input,
                  "the builder exponential-sum needs a CF that is a finite sum of exponentials, and this one is "
                  "not. Use --builder multiscale or tci.");
    }
    if (terms.size() <= std::min(few_terms, request.max_rank)) return tensor::exponential_sum(request.bits, terms);

    // A long sum has a far lower rank than it has terms. An L2 error within the least slack holds at every index.
    const std::vector<std::uint64_t> indices = landmarks(request.bits);
    const std::vector<double> slack =
        Sampler(source, request)(std::vector<double>(indices.begin(), indices.end())).slack;
    const double least = *std::min_element(slack.begin(), slack.end());
    Truncated rounded = tensor::exponential_sum(request.bits, terms, {rounding_share * least, request.max_rank});
    if (rounded.discarded <= least || holds_at(indices, slack, rounded.train, terms)) return std::move(rounded.train);
    require_within_cap(terms.size(), request);
    return tensor::exponential_sum(request.bits, terms);
  }

 private:
  /// Up to here the diagonal cores cost less than rounding them.
  static constexpr std::size_t few_terms = 24;
  /// Rounding aims below the slack, which is known only at the landmarks.
  static constexpr double rounding_share = 0.5;

  /// On a long grid the rounding floor passes the slack in the L2 norm, yet seldom at any one index.
  /// The noise that rounding the exact train would bring, and that its truncator reports, is no reason to form it.
  static bool holds_at(std::span<const std::uint64_t> indices, std::span<const double> slack, const Train& train,
                       std::span<const Term> terms) {
    const double noise = tensor::rounding_floor * tensor::norm(train) * std::sqrt(static_cast<double>(train.size()));
    for (std::size_t i = 0; i < indices.size(); ++i) {
      Complex exact = 0;
      for (const Term& term : terms) exact += term.coefficient * std::exp(term.rate * static_cast<double>(indices[i]));
      if (std::abs(tensor::evaluate(train, indices[i]) - exact) > slack[i] + noise) return false;
    }
    return true;
  }
};

}  // namespace

tt_plugin exponential_sum() { return plugin<ExponentialSum>(); }

}  // namespace tailtrain::builtin
