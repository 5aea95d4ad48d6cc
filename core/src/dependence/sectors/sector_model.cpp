#include "dependence/sectors/sector_model.hpp"

#include "base/blocks.hpp"
#include "contributions/tail_means.hpp"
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

}  // namespace

SectorModel::SectorModel(const Model& model, const Sum& sum) : split_(split_events(sum)), sectors_(1) {
  std::map<std::string, std::size_t> index;
  for (const auto& [name, variance] : model.dependence.variance) {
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
