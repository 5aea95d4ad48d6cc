#include "dependence/sectors/sector_model.hpp"

#include "base/blocks.hpp"
#include "contributions/tail_means.hpp"
#include "dependence/copula/transform/large_obligors.hpp"
#include "dependence/heuristics.hpp"
#include "dependence/sectors/compound.hpp"
#include "solve/solve.hpp"

namespace tailtrain::dependence {
namespace {

Origin origin_of(const SplitSum& split, Sector::Member member) {
  return split.events[member.batch].rows->origin(member.row);
}

std::shared_ptr<const Jumps> jumps_of(const SplitSum& split, std::span<const Sector::Member> members) {
  auto jumps = std::make_shared<Jumps>();
  for (const auto [batch, row, rate] : members) jumps->add(split.events[batch], row, rate);
  jumps->finish();
  return jumps;
}

/// Each member's own events, as a compound Poisson row.
Sum member_rows(const SplitSum& split, std::span<const Sector::Member> members) {
  std::vector<Compound> laws;
  laws.reserve(members.size());
  for (const Sector::Member& member : members) {
    laws.emplace_back(jumps_of(split, {&member, 1}), 1, 0, origin_of(split, member));
  }
  return {make_compound_batch(std::move(laws))};
}

/// Poisson claims that have a sector count as events.
SplitSum split_with_claims(const Model& model, const Sum& sum) {
  SplitSum split = split_events(sum);
  split.take_as_events([&](const Batch& batch, std::size_t row, std::size_t /*place*/) {
    const auto has_weight = [&](const auto& sector) {
      return sector_weight(model, batch.origin(row), sector.first) > 0;
    };
    return std::ranges::any_of(model.components[batch.origin(row).table].sectors, has_weight)
               ? poisson_claims(batch, row)
               : std::nullopt;
  });
  return split;
}

}  // namespace

SectorModel::SectorModel(const Model& model, std::span<const double> variances, const Sum& sum)
    : split_(split_with_claims(model, sum)), sectors_(1) {
  std::map<std::string, std::size_t> index;
  for (const double* next = variances.data(); const auto& [name, given] : model.dependence.variance) {
    const double variance = *next++;
    if (variance == 0) continue;
    index[name] = sectors_.size();
    sectors_.push_back({variance, {}});
  }
  for (std::uint32_t batch = 0; batch < split_.events.size(); ++batch) {
    const EventBatch& events = split_.events[batch];
    for (std::uint32_t row = 0; row < events.probability.size(); ++row) {
      const double rate = events.probability[row] * events.rows->counts()[row];
      if (rate == 0 || events.amount[row] == 0) continue;
      const Origin origin = events.rows->origin(row);
      double total = 0;
      for (const auto& [name, weights] : model.components[origin.table].sectors) {
        if (!weights.empty() && index.contains(name)) total += entry(weights, origin.row);
      }
      for (const auto& [name, weights] : model.components[origin.table].sectors) {
        if (weights.empty() || entry(weights, origin.row) == 0 || !index.contains(name)) continue;
        sectors_[index[name]].members.push_back({batch, row, rate * entry(weights, origin.row) / std::max(total, 1.0)});
      }
      if (total < 1 - heuristics::whole_weight_slack)
        sectors_.front().members.push_back({batch, row, rate * (1 - total)});
    }
  }
  std::erase_if(sectors_, [](const Sector& sector) { return sector.members.empty(); });

  jumps_.resize(sectors_.size());
  sector_rows_.resize(sectors_.size());
  in_blocks(sectors_.size(), 1, [&](std::size_t i, std::size_t /*end*/) {
    const Sector& sector = sectors_[i];
    jumps_[i] = jumps_of(split_, sector.members);
    sector_rows_[i] =
        make_compound_batch({Compound(jumps_[i], 1, sector.variance, origin_of(split_, sector.members[0]))});
  });
}

Sum SectorModel::rows(std::optional<std::size_t> raised) const {
  Sum sum = sector_rows_;
  if (raised) {
    const double variance = sectors_[*raised].variance;
    sum[*raised] = make_compound_batch({Compound(jumps_[*raised], 1 + variance, variance, sum[*raised]->origin(0))});
  }
  sum.insert(sum.end(), split_.others.begin(), split_.others.end());
  return sum;
}

/// A member adds rate * E[S exp(z S)] to the slope of J, and the sector's CGF K has the slope J' exp(variance K).
void SectorModel::member_slopes(const copula::Band& band,
                                const std::function<void(std::size_t, copula::ConstRow)>& take) const {
  std::vector<Complex> z(band.modes), cgf(band.modes);
  for (std::size_t k = 0; k < z.size(); ++k) z[k] = band.z(k);
  copula::Rows scratch = band.rows(3);
  for (std::size_t i = 0; i < sectors_.size(); ++i) {
    sector_rows_[i]->cgf(z, cgf);
    for (std::size_t k = 0; k <= band.modes; ++k)
      copula::put(scratch[0], k, k < band.modes ? numbers::exp(sectors_[i].variance * cgf[k]) : 1);
    for (const auto [batch, row, rate] : sectors_[i].members) {
      const EventBatch& events = split_.events[batch];
      const bool is_fixed = !std::isnan(events.amount[row]);
      if (is_fixed) {
        band.phases(events.amount[row], scratch[1]);
      } else {
        copula::transform_of_row(*events.severity, row, events.rows->weights()[row], band, scratch[2], scratch[1]);
      }
      copula::multiply(scratch[1], scratch[0], 0, is_fixed ? rate * events.amount[row] : rate);
      take(events.first + row, scratch[1]);
    }
  }
}

SectorTailMeans::SectorTailMeans(const SectorModel& model, Law& law, Context& context)
    : model_(model), law_(law), context_(context), raised_(model.sectors().size()) {}

/// A row's events in a sector contribute rate * E[S; X' + S > x], where X' has that sector's shape raised by 1.
std::vector<Estimate> SectorTailMeans::operator()(double x, Accuracy accuracy) {
  const SplitSum& split = model_.split();
  const Sum sum = model_.rows();
  std::vector<Estimate> means(split.rows);
  std::size_t kept_bytes = 0;
  for (std::size_t i = 0; i < raised_.size(); ++i) {
    context_.progress("contributions by sector", static_cast<double>(i) / static_cast<double>(raised_.size()));
    const Sector& sector = model_.sectors()[i];
    Raised& raised = raised_[i];
    if (sector.variance > 0 && !raised.law) {
      raised.context = std::make_unique<Context>(context_.options(), context_, Context::Account::shared);
      raised.sum = model_.rows(i);
      raised.law = solve(raised.sum, *raised.context);
    }
    const SolvedSum solved = raised.law ? SolvedSum{raised.sum, *raised.law, context_} : SolvedSum{sum, law_, context_};
    for (std::size_t first = 0; first < sector.members.size(); first += Batch::max_rows) {
      const auto members =
          std::span(sector.members).subspan(first, std::min(Batch::max_rows, sector.members.size() - first));
      const std::vector<Estimate> found = tail_means(solved, member_rows(split, members), x, accuracy);
      for (std::size_t n = 0; n < members.size(); ++n) {
        Estimate& mean = means[split.events[members[n].batch].first + members[n].row];
        mean = {mean.value + found[n].value, mean.error + found[n].error};
      }
    }
    if (!raised.law) continue;
    if (std::string cause = raised.context->take_shortfall(); !cause.empty())
      context_.explain_shortfall(std::move(cause));
    kept_bytes += raised.context->summary().bytes;
    if (kept_bytes > context_.options().max_memory / heuristics::kept_sector_memory_divisor) raised.law.reset();
  }

  const std::vector<Estimate> others = tail_means({sum, law_, context_}, split.others, x, accuracy);
  const Estimate* next = others.data();
  for (std::size_t i = 0; i < split.others.size(); next += split.others[i++]->rows()) {
    std::copy_n(next, split.others[i]->rows(), &means[split.others_first[i]]);
  }
  return means;
}

}  // namespace tailtrain::dependence
