#include <fmt/format.h>

#include <tailtrain/total.hpp>

#include "model/bind.hpp"
#include "plugin/names.hpp"
#include "plugin/nested.hpp"
#include "solution/total/terms.hpp"

namespace tailtrain {
namespace {

enum class Party { gross, ceded, net };

/// Null where it is left out.
template <class AnySpec>
auto* argument_named(AnySpec& spec, std::string_view name) {
  const auto found =
      std::ranges::find_if(spec.parameters, [&](const auto& entry) { return fold_name(entry.first) == name; });
  return found == spec.parameters.end() ? nullptr : &found->second;
}

void replace_argument(Spec& spec, const std::string& name, Argument value) {
  std::erase_if(spec.parameters, [&](const auto& entry) { return fold_name(entry.first) == name; });
  spec.parameters[name] = std::move(value);
}

/// The claim that a tower acts on; null for any other law.
const Spec* claim_under_tower(const Spec& spec) {
  const Argument* of = fold_name(spec.name) == "tower" ? argument_named(spec, "of") : nullptr;
  return of != nullptr && of->nested.size() == 1 ? &of->nested.front() : nullptr;
}

bool is_net_tower(const Spec& spec) { return claim_under_tower(spec) != nullptr && treaty_of(spec).keep == "net"; }

/// The parameter whose laws this one only adds up, picks from or scales, so that their sides are its own.
std::string_view additive_parameter(const Spec& spec) {
  const std::string name = fold_name(spec.name);
  if (name == "compound" || name == "bernoulli") return "severity";
  return name == "mixture" || name == "shift" ? "of" : "";
}

/// The one tower that cedes as much as these do, if each acts on the net of the one before it.
Treaty combined_treaty(const std::vector<PiecewiseLinear>& nets) {
  std::vector<double> knots{infinity};
  for (auto net = nets.rbegin(); net != nets.rend(); ++net) {
    for (double& knot : knots) knot = net->last_at_most(knot);
    for (const auto& stretch : net->stretches()) knots.push_back(stretch.to);
  }
  std::ranges::sort(knots);
  Treaty all;
  for (std::size_t i = 0; std::isfinite(knots[i]); ++i) {
    const double width = knots[i + 1] - knots[i];
    if (width == 0) continue;
    double y = knots[i] + (std::isfinite(width) ? width / 2 : 1 + std::abs(knots[i])), kept = 1;
    for (const PiecewiseLinear& net : nets) {
      kept *= net.stretch_at(y).slope;
      y = net(y);
    }
    all.deductibles.push_back(knots[i]);
    all.limits.push_back(width);
    all.shares.push_back(1 - kept);
  }
  return all.limits.empty() ? Treaty{.shares = {0}} : all;
}

/// Rewrites the towers on a model's claims for one party, and notes how they were written.
class ClaimTreaties {
 public:
  ClaimTreaties(const Model& written, Party party) : model(written), party_(party) {
    remove_total(model);
    for (std::uint32_t index = 0; index < model.components.size(); ++index) {
      Components& table = model.components[index];
      try {
        if (!rewrite(table.distribution, 0) && party == Party::ceded) table.weight = {0};
      } catch (const Error& problem) {
        throw Error(problem.fault(), fmt::format("{}: {}", component_place(model, {index, 0}), problem.what()));
      }
    }
  }

  Model model;
  bool found = false;
  /// Whether the model as it was written is that side.
  bool written_ceded = true, written_net = true;

 private:
  /// Whether the law has a treaty. One that has none is all net, and is left as it is.
  // NOLINTNEXTLINE(misc-no-recursion): no deeper than `max_nesting`.
  bool rewrite(Spec& spec, int depth) {
    if (depth > max_nesting) return false;
    if (claim_under_tower(spec) != nullptr) {
      rewrite_tower(spec, depth);
      return found = true;
    }
    const std::string_view additive = additive_parameter(spec);
    std::vector<Spec*> untreated;
    bool treated = false;
    for (auto& [name, argument] : spec.parameters) {
      for (Spec& inner : argument.nested) {
        if (fold_name(name) != additive) {
          require_gross(inner, spec.name, depth + 1);
        } else if (rewrite(inner, depth + 1)) {
          treated = true;
        } else {
          untreated.push_back(&inner);
        }
      }
    }
    const Argument* by = fold_name(spec.name) == "shift" ? argument_named(spec, "by") : nullptr;
    const bool moved = by != nullptr && std::ranges::any_of(by->numbers, [](double x) { return x != 0; });
    if (!treated || moved) written_ceded = false;
    if (!treated || party_ != Party::ceded) return treated;
    for (Spec* inner : untreated) *inner = {"empirical", {{"values", {.numbers = {0}}}}};
    if (moved) replace_argument(spec, "by", {.numbers = {0}});
    return true;
  }

  /// A tower on the net of another is one programme with it. One that cedes to another is the policy's own terms.
  void rewrite_tower(Spec& spec, int depth) {
    std::vector<Treaty> programme{treaty_of(spec)};
    static_cast<void>(programme.front().map());
    const Spec* inner = claim_under_tower(spec);
    for (; is_net_tower(*inner); inner = claim_under_tower(*inner)) programme.push_back(treaty_of(*inner));
    require_gross(*inner, spec.name, depth + 1);
    const bool net = programme.front().keep == "net";
    written_net = written_net && net;
    written_ceded = written_ceded && !net && programme.size() == 1;

    Spec claim = *inner;
    if (party_ == Party::gross) {
      spec = std::move(claim);
    } else if (party_ == Party::net || programme.size() == 1) {
      replace_argument(spec, "keep", {.text = party_ == Party::net ? "net" : "ceded"});
    } else {
      programme.front().keep = "net";
      std::vector<PiecewiseLinear> nets;
      for (auto treaty = programme.rbegin(); treaty != programme.rend(); ++treaty) nets.push_back(treaty->map());
      const Treaty all = combined_treaty(nets);
      spec.parameters = {{"of", {.nested = {std::move(claim)}}},
                         {"deductibles", {.numbers = all.deductibles}},
                         {"limits", {.numbers = all.limits}},
                         {"shares", {.numbers = all.shares}}};
    }
  }

  /// A net tower that cannot be taken out would pass for gross.
  // NOLINTNEXTLINE(misc-no-recursion): no deeper than `max_nesting`.
  static void require_gross(const Spec& spec, const std::string& outer, int depth) {
    if (is_net_tower(spec)) {
      throw Error(Fault::bad_input,
                  fmt::format("a tower that keeps the net lies within {}, so what it cedes does not add up with the "
                              "rest. Make the tower the outermost law of the claim, put yearly terms in [total], or "
                              "write a model for each side.",
                              outer));
    }
    if (depth > max_nesting) return;
    for (const auto& [name, argument] : spec.parameters) {
      for (const Spec& inner : argument.nested) require_gross(inner, outer, depth + 1);
    }
  }

  Party party_;
};

}  // namespace

std::vector<TreatySide> treaty_sides(const Model& model) {
  const bool has_total = map_of_total(model).has_value();
  ClaimTreaties gross(model, Party::gross);
  if (!gross.found && !has_total) {
    throw Error(Fault::bad_input,
                "the model has no treaty, so it has no ceded and net sides. Add a [total], or put a claim in a "
                "`tower`. A `layer`, and a tower within one, count as part of the gross claim.");
  }
  const auto on_claims = [&](Party party) { return ClaimTreaties(model, party).model; };
  std::vector<TreatySide> sides{{"gross", std::move(gross.model)}};
  if (!has_total) {
    sides.push_back({"ceded", on_claims(Party::ceded), gross.written_ceded});
    sides.push_back({"net", on_claims(Party::net), gross.written_net});
    return sides;
  }

  const bool keeps_net = treaty_of(*find_total(model)).keep == "net";
  const auto on_total = [&](const char* name, Party party) {
    TreatySide side{name, model, keeps_net == (party == Party::net)};
    Spec& total = std::ranges::find_if(side.model.components, is_total)->distribution;
    replace_argument(total, "keep", {.text = party == Party::net ? "net" : "ceded"});
    static_cast<void>(map_of_total(side.model));
    return side;
  };
  if (!gross.found) {
    sides.push_back(on_total("ceded", Party::ceded));
    sides.push_back(on_total("net", Party::net));
  } else if (gross.written_net) {
    sides.push_back({"ceded per claim", on_claims(Party::ceded)});
    sides.push_back(on_total("ceded on total", Party::ceded));
    sides.push_back(on_total("net", Party::net));
  } else if (gross.written_ceded) {
    sides.push_back(on_total("ceded", Party::ceded));
    sides.push_back({"net per claim", on_claims(Party::net)});
    sides.push_back(on_total("net on total", Party::net));
  } else {
    throw Error(Fault::bad_input,
                "[total] acts on a sum of ceded and retained claims, which is no one party's loss. Give every tower "
                "keep = \"net\", or keep only the claims that are ceded.");
  }
  return sides;
}

}  // namespace tailtrain
