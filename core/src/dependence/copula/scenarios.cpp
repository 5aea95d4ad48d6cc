#include "dependence/copula/scenarios.hpp"

#include <boost/random/binomial_distribution.hpp>
#include <boost/random/exponential_distribution.hpp>
#include <boost/random/normal_distribution.hpp>

#include "dependence/copula/heuristics.hpp"
#include "dependence/copula/transform/axis.hpp"

namespace tailtrain::copula {
namespace {

using namespace tuning;
using dependence::EventSource;

double draw_normal(Random& random) { return boost::random::normal_distribution<double>()(random); }

/// A law's values where their chances of being passed are at equal steps of the normal score.
class QuantileTable {
 public:
  QuantileTable(const Severity& law, const Copula& copula) : origin_(law.origin), tied_(law.tied()) {
    const Stairs stairs = law.marginal.value().drawable(drawn_score_step);
    is_discrete_ = law.marginal.value().discrete();
    values_ = {stairs.base};
    values_.insert(values_.end(), stairs.x.begin(), stairs.x.end());
    for (const double chance : stairs.chance)
      latents_.push_back(tied_ ? copula.latent(chance, law.correlation) : Latent{chance});
  }

  double draw(const Copula& copula, FactorValues given, Random& random) const {
    const auto chance = [&](const Latent& latent) {
      double found = latent.threshold;
      if (tied_) copula.chances({&latent, 1}, given, {&found, 1});
      return found;
    };
    const double u = random.uniform();
    const auto next = std::ranges::partition_point(latents_, [&](const Latent& latent) { return u < chance(latent); });
    const auto passed = static_cast<std::size_t>(next - latents_.begin());
    if (is_discrete_ || passed == 0 || next == latents_.end()) return values_[passed] - origin_;
    const double from = chance(next[-1]), share = (from - u) / (from - chance(*next));
    return values_[passed] + share * (values_[passed + 1] - values_[passed]) - origin_;
  }

 private:
  double origin_;
  bool tied_, is_discrete_ = false;
  std::vector<double> values_;
  std::vector<Latent> latents_;
};

/// Like obligors share a bucket. Within it the draw skips from candidate to candidate at a bound on their chances.
class ObligorSource final : public EventSource {
 public:
  ObligorSource(const Book& book, const SplitSum& split) : book_(book), places_(book.rows()) {
    for (std::uint32_t batch = 0; batch < split.events.size(); ++batch) {
      for (std::uint32_t row = 0; row < split.events[batch].amount.size(); ++row) {
        const std::size_t place = split.events[batch].first + row;
        places_[place] = {batch, row, 1, book.row_shifts[place]};
        if (book.row_shifts[place] != 0) shifts_.push_back(places_[place]);
      }
    }
    for (const Severity& law : book.severities) {
      if (law.marginal) tables_.try_emplace(&law, law, book.copula);
    }
    std::map<std::tuple<std::uint32_t, double, double>, std::vector<const Obligor*>> grouped;
    for (const Obligor& one : book.obligors) {
      const Step& first = book.steps[one.first];
      const double severe = first.severity != nullptr && first.severity->marginal ? variates_a_tied_law : 0;
      variates_ +=
          (one.count > 1 ? variates_a_pool * static_cast<double>(one.steps) : 0) +
          (one.count > 1 ? one.count * severe : 2.0 * static_cast<double>(one.steps) + 1 + severe) * first.probability;
      if (one.count > 1) pools_.push_back(&one);
      if (one.count > 1) continue;
      grouped[{one.sector, std::floor(std::log2(first.probability) / bucket_octaves),
               std::floor(one.correlation / bucket_correlations)}]
          .push_back(&one);
    }
    for (auto& [key, members] : grouped) {
      const auto [loosest, tightest] = std::ranges::minmax(members, {}, &Obligor::correlation);
      const auto [rarest, likeliest] =
          std::ranges::minmax(members, {}, [&](const Obligor* one) { return book.steps[one->first].probability; });
      Bucket& bucket = buckets_.emplace_back();
      bucket.sector = std::get<0>(key);
      for (std::size_t i = 0; i < bucket.corners.size(); ++i)
        bucket.corners[i] = {book.latents[(i < 2 ? likeliest : rarest)->first].threshold,
                             (i % 2 == 0 ? loosest : tightest)->correlation};
      bucket.margin = loosest->correlation < tightest->correlation ? bucket_margin : 1;
      for (const Obligor* one : members) {
        const Step& first = book.steps[one->first];
        const bool is_plain = one->steps == 1 && first.severity == nullptr;
        bucket.members.push_back({is_plain ? nullptr : one,
                                  book.latents[one->first],
                                  {places_[first.row].batch, places_[first.row].row, 1, first.amount}});
      }
    }
    variates_ += static_cast<double>(buckets_.size() * 3 + shifts_.size() + book.directions.columns) +
                 static_cast<double>(book.directions.entries.size()) / products_a_variate;
    for (int i = 0; book.copula.has_common() && i < static_cast<int>(common_axis_.size()); ++i)
      commons_.push_back(book.copula.common(common_axis_.at(i)));
  }

  void draw(Random& random, std::vector<Hit>& hits) const override {
    std::vector<double> z(book_.directions.columns), ys(book_.sectors());
    for (double& one : z) one = draw_normal(random);
    for (std::size_t sector = 0; sector < ys.size(); ++sector)
      ys[sector] = inner_product(book_.directions.row(sector), z);
    const double common = commons_.empty() ? 0 : common_at(draw_normal(random));
    hits.insert(hits.end(), shifts_.begin(), shifts_.end());
    for (const Bucket& bucket : buckets_) draw_bucket(bucket, {ys[bucket.sector], common}, random, hits);
    for (const Obligor* one : pools_) {
      const FactorValues given{ys[one->sector], common};
      double left = one->count, before = 1;
      for (std::size_t k = 0; k < one->steps && left > 0; ++k) {
        const double here = chance(*one, k, given), share = std::min(here / std::exchange(before, here), 1.0);
        left = static_cast<double>(
            boost::random::binomial_distribution<std::int64_t>(static_cast<std::int64_t>(left), share)(random));
        if (left > 0) take(book_.steps[one->first + k], left, given, random, hits);
      }
    }
  }

  [[nodiscard]] double variates() const override { return variates_; }

 private:
  struct Member {
    /// Null for one step of a fixed amount, which `hit` then holds.
    const Obligor* obligor;
    Latent latent;
    Hit hit;
  };
  struct Bucket {
    std::vector<Member> members;
    /// Two with the highest threshold, and two with the lowest.
    std::array<Latent, 4> corners;
    std::uint32_t sector = 0;
    double margin = 1;
  };

  [[nodiscard]] double common_at(double score) const {
    const Stencil stencil = common_axis_.stencil(score);
    const std::span near = std::span(commons_).subspan(stencil.first, Stencil::size);
    const auto below = static_cast<std::size_t>(common_axis_.position(score));
    return std::clamp(inner_product(stencil.weights, near), commons_[below],
                      commons_[std::min(below + 1, commons_.size() - 1)]);
  }

  [[nodiscard]] double chance(const Obligor& one, std::size_t k, FactorValues given) const {
    double found = 0;
    book_.copula.chances(book_.latents_of(one).subspan(k, 1), given, {&found, 1});
    return found;
  }

  void take(const Step& step, double copies, FactorValues given, Random& random, std::vector<Hit>& hits) const {
    Hit& hit = hits.emplace_back(places_[step.row]);
    const auto table = tables_.find(step.severity);
    // The simulation draws a severity that is left unknown.
    hit.amount = step.severity == nullptr ? step.amount : table == tables_.end() ? unknown : 0;
    if (table == tables_.end()) hit.number = copies;
    for (double copy = 0; table != tables_.end() && copy < copies; ++copy)
      hit.amount += step.amount * table->second.draw(book_.copula, given, random);
  }

  void draw_bucket(const Bucket& bucket, FactorValues given, Random& random, std::vector<Hit>& hits) const {
    std::array<double, 4> corners{};
    book_.copula.chances(bucket.corners, given, corners);
    const double most = std::min(bucket.margin * std::max(corners[0], corners[1]), 1.0),
                 mean_gap = -1 / std::log1p(-most);
    const double least = std::min(corners[2], corners[3]) / bucket.margin;
    const auto gap = [&] {
      return most < 1 ? boost::random::exponential_distribution<double>()(random) * mean_gap : 0;
    };
    for (double at = gap(); most > 0 && at < static_cast<double>(bucket.members.size());
         at = std::floor(at) + 1 + gap()) {
      const auto& [one, latent, hit] = bucket.members[static_cast<std::size_t>(at)];
      const double u = random.uniform() * most;
      double own = least;
      if (u >= least) book_.copula.chances({&latent, 1}, given, {&own, 1});
      if (u >= own) continue;
      if (one == nullptr) hits.push_back(hit);
      for (std::size_t k = 0; one != nullptr && k < one->steps && (k == 0 || u < chance(*one, k, given)); ++k)
        take(book_.steps[one->first + k], 1, given, random, hits);
    }
  }

  const Book& book_;
  /// By the row's place in the sum.
  std::vector<Hit> places_;
  std::vector<Hit> shifts_;
  std::map<const Severity*, QuantileTable> tables_;
  std::vector<Bucket> buckets_;
  std::vector<const Obligor*> pools_;
  Axis common_axis_ = Axis::reaching(farthest_node - 1, 1.0 / 16);
  std::vector<double> commons_;
  double variates_ = 1;
};

SplitSum split_by_obligors(const Book& book, const Sum& sum) {
  SplitSum split = split_events(sum);
  split.take_as_events([&](const Batch& batch, std::size_t row, std::size_t place) -> std::optional<EventBatch> {
    if (std::ranges::binary_search(book.other_rows, place)) return {};
    const auto chosen = static_cast<std::uint32_t>(row);
    const auto rows = batch.select({&chosen, 1}, {}, {});
    return EventBatch{rows, rows, place, {1}, {0}};
  });
  return split;
}

}  // namespace

Scenarios::Scenarios(const Book& book, const Sum& sum, Context& context)
    : split_(split_by_obligors(book, sum)),
      simulation_(split_, std::make_unique<ObligorSource>(book, split_), context) {}

}  // namespace tailtrain::copula
