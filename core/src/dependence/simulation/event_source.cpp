#include "dependence/simulation/event_source.hpp"

#include <boost/random/binomial_distribution.hpp>
#include <boost/random/exponential_distribution.hpp>
#include <boost/random/gamma_distribution.hpp>
#include <boost/random/normal_distribution.hpp>
#include <boost/random/poisson_distribution.hpp>

#include "dependence/heuristics.hpp"

namespace tailtrain::dependence {
namespace {

using namespace heuristics;
using Hit = EventSource::Hit;

double standard_normal(Random& random) { return boost::random::normal_distribution<double>()(random); }
double standard_exponential(Random& random) { return boost::random::exponential_distribution<double>()(random); }

double poisson(Random& random, double mean) {
  if (!(mean > 0)) return 0;
  if (mean > huge_count) return mean + std::sqrt(mean) * standard_normal(random);
  return static_cast<double>(boost::random::poisson_distribution<std::int64_t>(mean)(random));
}

double binomial(Random& random, double trials, double p) {
  if (p > 0.5) return trials - binomial(random, trials, 1 - p);
  if (p < poisson_limit) return std::min(poisson(random, trials * p), trials);
  if (trials > huge_count) return trials * p + std::sqrt(trials * p * (1 - p)) * standard_normal(random);
  const boost::random::binomial_distribution<std::int64_t> law(static_cast<std::int64_t>(trials), p);
  return static_cast<double>(law(random));
}

/// Rows with like triggers share a bucket. Within it the draw skips from candidate to candidate at the bucket's
/// highest probability, and keeps each by the ratio of its own to that.
class FactorSource final : public EventSource {
 public:
  FactorSource(const SplitSum& split, const std::vector<std::vector<Trigger>>& triggers) {
    double events = 0;
    for (std::uint32_t batch = 0; batch < split.events.size(); ++batch) {
      const EventBatch& rows = split.events[batch];
      for (std::uint32_t row = 0; row < rows.amount.size(); ++row) {
        const double count = rows.rows->counts()[row];
        const Row entry{triggers[batch][row], {batch, row, count > few_events ? count : 1, rows.amount[row]}};
        if (count > few_events) frequent_.push_back(entry);
        if (count <= few_events) singles_.insert(singles_.end(), static_cast<std::size_t>(count), entry);
        if (count <= few_events) events += count * rows.probability[row];
      }
    }
    const double width = std::clamp(bucket_scale / std::sqrt(events), narrowest_bucket, widest_bucket);
    const auto key = [&](const Row& row) {
      return std::pair(std::floor(row.trigger.beta / width), std::floor(row.trigger.alpha / width));
    };
    std::map<std::pair<double, double>, std::vector<Row>> grouped;
    for (const Row& row : singles_) grouped[key(row)].push_back(row);
    singles_.clear();
    for (const auto& [place, rows] : grouped) {
      Bucket bucket{singles_.size(), rows.size(), rows.front().trigger, rows.front().trigger};
      for (const Row& row : rows) {
        bucket.low = {std::min(bucket.low.alpha, row.trigger.alpha), std::min(bucket.low.beta, row.trigger.beta)};
        bucket.high = {std::max(bucket.high.alpha, row.trigger.alpha), std::max(bucket.high.beta, row.trigger.beta)};
      }
      buckets_.push_back(bucket);
      singles_.insert(singles_.end(), rows.begin(), rows.end());
    }
    variates_ = 1 + variates_an_event * events + variates_a_bucket * static_cast<double>(buckets_.size()) +
                variates_a_binomial * static_cast<double>(frequent_.size());
  }

  void draw(Random& random, std::vector<Hit>& hits) const override {
    const double y = standard_normal(random);
    // Rows are fetched from memory while later ones are drawn.
    std::array<const Row*, rows_prefetched> pending{};
    std::size_t waiting = 0;
    const auto flush = [&] {
      for (const Row* row : std::span(pending).first(waiting)) hits.push_back(row->hit);
      waiting = 0;
    };
    for (const Bucket& bucket : buckets_) {
      const double low_shift = bucket.low.beta * y, high_shift = bucket.high.beta * y;
      const double most = normal_cdf(bucket.high.alpha - std::min(low_shift, high_shift));
      const double mean_gap = -1 / std::log1p(-most), size = static_cast<double>(bucket.size);
      double at = standard_exponential(random) * mean_gap;
      if (!(at < size) || most == 0) continue;
      const double least = normal_cdf(bucket.low.alpha - std::max(low_shift, high_shift));
      while (at < size) {
        const auto index = static_cast<std::int64_t>(at);
        const Row& row = singles_[bucket.first + index];
        const double u = random.uniform() * most;
        __builtin_prefetch(&row.hit);
        __builtin_prefetch(&row.hit.amount);
        if (u < least || u < row.trigger.probability(y)) pending[waiting++] = &row;
        if (waiting == pending.size()) flush();
        at = static_cast<double>(index + 1) + standard_exponential(random) * mean_gap;
      }
    }
    flush();
    for (const Row& row : frequent_) {
      Hit hit = row.hit;
      hit.number = binomial(random, hit.number, row.trigger.probability(y));
      if (hit.number > 0) hits.push_back(hit);
    }
  }

  [[nodiscard]] double variates() const override { return variates_; }

 private:
  struct Row {
    Trigger trigger;
    Hit hit;
  };
  struct Bucket {
    std::size_t first, size;
    Trigger low, high;
  };

  std::vector<Row> singles_, frequent_;
  std::vector<Bucket> buckets_;
  double variates_ = 0;
};

/// A sector's rare members lie end to end on a line, each as long as its rate, and one Poisson process runs along it.
class SectorSource final : public EventSource {
 public:
  explicit SectorSource(const SectorModel& model) {
    for (const Sector& sector : model.sectors()) {
      Process& process = processes_.emplace_back();
      process.variance = sector.variance;
      for (const auto [batch, row, rate] : sector.members) {
        const Hit hit{batch, row, 1, model.split().events[batch].amount[row]};
        process.members.emplace_back(hit, rate);
        if (rate > few_events) {
          process.frequent.emplace_back(hit, rate);
        } else {
          process.ends.push_back((process.ends.empty() ? 0 : process.ends.back()) + rate);
          process.hits.push_back(hit);
        }
        variates_ += variates_a_sector_event * std::min(rate, few_events);
      }
      variates_ += variates_a_gamma;
    }
  }

  void draw(Random& random, std::vector<Hit>& hits) const override {
    for (const Process& process : processes_) {
      // A variance too small for the gamma variate changes nothing that a double could hold.
      const bool varies = process.variance > epsilon * epsilon;
      const double factor =
          varies ? boost::random::gamma_distribution(1 / process.variance, process.variance)(random) : 1;
      // A rare, huge factor would fill the line with events; then each member is drawn by itself.
      const bool crowded = !process.ends.empty() && factor * process.ends.back() >
                                                        most_events_a_member * static_cast<double>(process.ends.size());
      for (auto [hit, rate] : crowded ? process.members : process.frequent) {
        hit.number = poisson(random, factor * rate);
        if (hit.number > 0) hits.push_back(hit);
      }
      if (crowded || process.ends.empty()) continue;
      auto end = process.ends.begin();
      for (double at = 0; (at += standard_exponential(random) / factor) < process.ends.back();) {
        std::ptrdiff_t reach = member_search_start;
        while (reach < process.ends.end() - end && end[reach] <= at) reach *= member_search_growth;
        end = std::upper_bound(end, end + std::min(reach, process.ends.end() - end), at);
        hits.push_back(process.hits[end - process.ends.begin()]);
      }
    }
  }

  [[nodiscard]] double variates() const override { return variates_; }

 private:
  struct Process {
    double variance = 0;
    std::vector<double> ends;
    std::vector<Hit> hits;
    std::vector<std::pair<Hit, double>> frequent, members;
  };

  std::vector<Process> processes_;
  double variates_ = 1;
};

}  // namespace

std::unique_ptr<EventSource> make_factor_source(const SplitSum& split,
                                                const std::vector<std::vector<Trigger>>& triggers) {
  return std::make_unique<FactorSource>(split, triggers);
}

std::unique_ptr<EventSource> make_sector_source(const SectorModel& model) {
  return std::make_unique<SectorSource>(model);
}

}  // namespace tailtrain::dependence
