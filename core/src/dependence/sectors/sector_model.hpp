#pragma once

#include "dependence/copula/transform/band.hpp"
#include "dependence/sectors/jumps.hpp"
#include "law/law.hpp"

namespace tailtrain::dependence {

/// The events that one gamma factor of mean 1 drives. The idiosyncratic share is a sector of variance 0.
struct Sector {
  struct Member {
    std::uint32_t batch, row;
    /// count * probability * the sector's weight
    double rate;
  };
  double variance = 0;
  std::vector<Member> members;
};

/// CreditRisk+ (Credit Suisse Financial Products, 1997): given the sectors' factors, each row's events are Poisson.
class SectorModel {
 public:
  /// `variances` go with the model's sectors, in their order.
  SectorModel(const Model& model, std::span<const double> variances, const Sum& sum);

  [[nodiscard]] const SplitSum& split() const { return split_; }
  [[nodiscard]] const std::vector<Sector>& sectors() const { return sectors_; }

  /// One independent row for each sector, then the rows without events. The `raised` sector's gamma shape is greater
  /// by 1, which is its law given that one of its events happens.
  [[nodiscard]] Sum rows(std::optional<std::size_t> raised = {}) const;
  /// As `copula::SlopeSource`, for the rows with events, by their places in the sum.
  void member_slopes(const copula::Band& band, const std::function<void(std::size_t, copula::ConstRow)>& take) const;

 private:
  SplitSum split_;
  std::vector<Sector> sectors_;
  std::vector<std::shared_ptr<const Jumps>> jumps_;
  Sum sector_rows_;
};

/// E[row; X > x] for each row of the sum. It takes one more solve a sector, and keeps those that fit.
class SectorTailMeans {
 public:
  /// `law` is that of `model.rows()`. All three outlive it.
  SectorTailMeans(const SectorModel& model, Law& law, Context& context);
  std::vector<Estimate> operator()(double x, Accuracy accuracy);

 private:
  struct Raised {
    std::unique_ptr<Context> context;
    Sum sum;
    std::unique_ptr<Law> law;
  };

  const SectorModel& model_;
  Law& law_;
  Context& context_;
  std::vector<Raised> raised_;
};

}  // namespace tailtrain::dependence
