#include "dependence/factor/nodes.hpp"

#include <utility>

#include "base/blocks.hpp"
#include "dependence/heuristics.hpp"

namespace tailtrain::dependence {

using namespace heuristics;

const ConditionalMoments& FactorNodes::given(double y) {
  auto found = givens_.lower_bound(y);
  if (found == givens_.end() || found->first != y) found = givens_.emplace_hint(found, y, model_.given(y));
  return found->second;
}

void FactorNodes::prepare(std::span<const double> ys) {
  if (givens_.size() > most_kept_moments) givens_.clear();
  std::vector<double> missing;
  for (const double y : ys) {
    if (!givens_.contains(y)) missing.push_back(y);
  }
  std::vector<ConditionalMoments> made(missing.size());
  in_blocks(missing.size(), moments_a_task, [&](std::size_t begin, std::size_t end) {
    context_.poll();
    for (std::size_t i = begin; i < end; ++i) made[i] = model_.given(missing[i]);
  });
  for (std::size_t i = 0; i < made.size(); ++i) givens_.emplace(missing[i], made[i]);
}

void FactorNodes::shed(double kept_bytes) {
  const auto allowed = static_cast<std::size_t>(kept_bytes);
  for (const bool older_only : {true, false}) {
    for (auto& [y, kept] : laws_) {
      if (bytes_ <= allowed) return;
      if (!kept.law || (older_only && kept.question == question_)) continue;
      bytes_ -= kept.bytes;
      kept = {};
    }
  }
}

void FactorNodes::account(Kept& kept) {
  Context& own = kept.law->context();
  Summary summary = own.summary();
  for (const std::string& warning : summary.warnings) context_.warn(warning);
  if (std::string cause = own.take_shortfall(); !cause.empty()) context_.explain_shortfall(std::move(cause));
  bytes_ += kept.law->bytes() - std::exchange(kept.bytes, kept.law->bytes());
  summary.samples -= std::exchange(kept.samples, summary.samples);
  context_.work().spend(own.work().spent() - std::exchange(kept.seconds, own.work().spent()) + seconds_a_node_question);
  kept.question = question_;
  if (summary.engine.empty()) return;
  summary.reason = "defaults are independent given the factor, so the law is a mixture over its values";
  context_.record(std::move(summary), own.leaves());
}

void FactorNodes::run(std::span<Task> tasks, double room, bool bidding) {
  in_blocks(tasks.size(), 1, [&](std::size_t i, std::size_t /*end*/) {
    context_.poll();
    Task& task = tasks[i];
    auto& law = task.kept->law;
    if (!law) law = std::make_unique<ConditionalLaw>(model_, task.y, *task.moments, plan_, context_);
    law->context().work().allow(room, bidding);
    task.bid.reset();
    try {
      task.run(*law);
    } catch (const Outbid& outbid) {
      task.bid = outbid.seconds;
    }
  });
  const double left = context_.work().room(), start = context_.work().spent();
  for (const Task& task : tasks) account(*task.kept);
  if (!context_.work().bidding()) overdraft_ += std::max(context_.work().spent() - start - left, 0.0);
}

bool FactorNodes::is_overdrawn() const {
  const bool overdrawn = !context_.work().bidding() && context_.work().room() == 0 &&
                         overdraft_ > std::max(node_overdraft_share * context_.allowance(), least_node_overdraft);
  if (overdrawn) context_.explain_shortfall(out_of_work);
  return overdrawn;
}

void FactorNodes::work_on(std::vector<Task> tasks) {
  Work& work = context_.work();
  // The nodes share what is left evenly. Those that want more then share what the others have left.
  for (bool progress = true; progress && !tasks.empty();) {
    if (is_overdrawn()) return;
    run(tasks, work.room() / static_cast<double>(tasks.size()), true);
    progress = std::erase_if(tasks, [](const Task& task) { return !task.bid; }) > 0;
  }
  if (!tasks.empty() && work.bidding()) {
    throw Outbid{*std::ranges::max(tasks, {}, &Task::bid).bid * static_cast<double>(tasks.size())};
  }
  // Each takes its first short spectra whatever is left, so only a few go at a time.
  for (std::span rest(tasks); !rest.empty() && !is_overdrawn();) {
    const std::size_t count = std::min(rest.size(), unpaid_nodes_at_once);
    run(rest.first(count), work.room() / static_cast<double>(rest.size()), false);
    rest = rest.subspan(count);
  }
}

void FactorNodes::visit(std::span<const double> ys, const std::function<void(std::size_t, ConditionalLaw&)>& work,
                        const std::function<void(std::size_t)>& then) {
  prepare(ys);
  shed(kept_node_share * context_.memory());
  for (std::size_t first = 0; first < ys.size(); first += nodes_at_once) {
    context_.progress("mixing over the factor", static_cast<double>(first) / static_cast<double>(ys.size()));
    const std::size_t end = std::min(first + nodes_at_once, ys.size());
    std::vector<Task> tasks;
    double least = 0;
    for (std::size_t i = first; i < end; ++i) {
      tasks.push_back({ys[i], &laws_[ys[i]], &given(ys[i]), [&work, i](ConditionalLaw& law) { work(i, law); }});
      least += tasks.back().kept->law ? seconds_a_node_question : seconds_a_node;
    }
    static_cast<void>(context_.work().affords(least));
    work_on(std::move(tasks));
    for (std::size_t i = first; i < end && then; ++i) then(i);
    shed(kept_node_share * context_.memory());
  }
}

}  // namespace tailtrain::dependence
