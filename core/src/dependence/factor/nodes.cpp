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

void FactorNodes::make_room() {
  const auto allowed = static_cast<std::size_t>(kept_node_share * static_cast<double>(context_.options().max_memory));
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
  kept.question = question_;
  if (summary.engine.empty()) return;
  summary.reason = "defaults are independent given the factor, so the law is a mixture over its values";
  context_.record(std::move(summary), own.leaves());
}

void FactorNodes::visit(std::span<const double> ys, const std::function<void(std::size_t, ConditionalLaw&)>& work,
                        const std::function<void(std::size_t)>& then) {
  prepare(ys);
  for (std::size_t first = 0; first < ys.size(); first += nodes_at_once) {
    context_.progress("mixing over the factor", static_cast<double>(first) / static_cast<double>(ys.size()));
    std::vector<std::pair<Kept*, const ConditionalMoments*>> chunk;
    for (const double y : ys.subspan(first, std::min(nodes_at_once, ys.size() - first))) {
      chunk.emplace_back(&laws_[y], &given(y));
    }
    in_blocks(chunk.size(), 1, [&](std::size_t i, std::size_t /*end*/) {
      context_.poll();
      auto& law = chunk[i].first->law;
      if (!law)
        law = std::make_unique<ConditionalLaw>(model_, ys[first + i], *chunk[i].second, book_pipeline_, context_);
      work(first + i, *law);
    });
    for (std::size_t i = 0; i < chunk.size(); ++i) {
      account(*chunk[i].first);
      if (then) then(first + i);
    }
    make_room();
  }
}

}  // namespace tailtrain::dependence
