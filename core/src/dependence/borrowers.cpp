#include "dependence/borrowers.hpp"

#include <unordered_map>

#include "base/numbers.hpp"
#include "dependence/events.hpp"
#include "model/bind.hpp"

namespace tailtrain::dependence {

struct Borrowers::Facility {
  Origin origin;
  std::size_t place = 0;
  double weight = 1, count = 1;
  /// NaN for a row with no event, and for a random amount.
  double probability = unknown, amount = unknown;
  std::uint32_t borrower = alone;
  /// The facility that stands for it, and the amount that this has come to.
  const Facility* lead = nullptr;
  double merged = unknown;
  bool has_parts = false;
};

namespace {

const std::vector<std::string>* labels_of(const Model& model, std::uint32_t table, const char* column) {
  const auto& labels = model.components[table].labels;
  const auto found = labels.find(column);
  return found == labels.end() || found->second.empty() ? nullptr : &found->second;
}

/// The places of the rows of each borrower that has several.
std::vector<std::vector<std::size_t>> repeated_borrowers(const Model& model, const Settings& settings, const Sum& sum) {
  std::unordered_map<std::string_view, std::size_t> numbers;
  std::vector<std::pair<std::size_t, std::size_t>> rows;
  std::vector<std::size_t> sizes;
  std::size_t first = 0;
  for (const auto& batch : sum) {
    const auto* names = labels_of(model, batch->origin(0).table, borrower_label);
    const bool has_event = names != nullptr && !batch->events().empty();
    for (std::size_t row = 0; names != nullptr && row < batch->rows(); ++row) {
      const std::string& name = entry(*names, batch->origin(row).row);
      if (name.empty() || !(has_event || is_tied(model, settings, batch->origin(row)))) continue;
      const auto [known, is_new] = numbers.try_emplace(name, sizes.size());
      if (is_new) sizes.push_back(0);
      ++sizes[known->second];
      rows.emplace_back(known->second, first + row);
    }
    first += batch->rows();
  }
  std::vector<std::vector<std::size_t>> places(sizes.size());
  for (const auto& [borrower, place] : rows) {
    if (sizes[borrower] > 1) places[borrower].push_back(place);
  }
  std::erase_if(places, [](const auto& own) { return own.empty(); });
  return places;
}

/// Whether two rows were given the same tie to the factors.
bool are_placed_alike(const Model& model, const Settings& settings, Origin a, Origin b) {
  const auto correlation = [&](Origin at) {
    const std::vector<double>& own = model.components[at.table].correlation;
    return own.empty() || std::isnan(entry(own, at.row)) ? -1 : entry(own, at.row);
  };
  const auto sector = [&](Origin at) {
    const auto* names = settings.terms.sector_correlation.empty() ? nullptr : labels_of(model, at.table, "sector");
    return names == nullptr ? std::string_view() : entry(*names, at.row);
  };
  const auto same_weight = [&](const auto& column) {
    return sector_weight(model, a, column.first) == sector_weight(model, b, column.first);
  };
  return correlation(a) == correlation(b) && sector(a) == sector(b) &&
         std::ranges::all_of(model.components[a.table].sectors, same_weight);
}

}  // namespace

Borrowers::Borrowers(const Model& model, const Settings& settings, const Sum& facilities, Context& context)
    : sum_(facilities) {
  if (!settings.terms.borrowers) return;
  const std::vector<std::vector<std::size_t>> borrowers = repeated_borrowers(model, settings, facilities);
  if (borrowers.empty()) return;

  std::vector<Facility> all;
  for (const auto& batch : facilities) {
    for (std::size_t row = 0; row < batch->rows(); ++row)
      all.push_back({batch->origin(row), all.size(), batch->weights()[row], batch->counts()[row]});
  }
  for (const EventBatch& batch : split_events(facilities).events) {
    for (std::size_t row = 0; row < batch.amount.size(); ++row) {
      all[batch.first + row].probability = batch.probability[row];
      all[batch.first + row].amount = batch.amount[row];
    }
  }

  std::size_t tied = 0, tied_borrowers = 0;
  const Facility *unlike = nullptr, *apart = nullptr, *pooled = nullptr;
  for (std::uint32_t borrower = 0; borrower < borrowers.size(); ++borrower) {
    std::vector<Facility*> own;
    for (const std::size_t place : borrowers[borrower]) own.push_back(&all[place]);
    if (std::ranges::any_of(own, [&](const Facility* one) { return one->count != own.front()->count; })) {
      if (pooled == nullptr) pooled = own.front();
      continue;
    }
    tied += own.size();
    ++tied_borrowers;
    for (const Facility* one : own) {
      if (unlike == nullptr && !are_placed_alike(model, settings, one->origin, own.front()->origin)) unlike = one;
    }
    merge_equals(own);
    const auto stands = [](const Facility* one) { return one->lead == nullptr || one->lead == one; };
    if (std::ranges::count_if(own, stands) == 1) continue;
    if (!settings.has(Sectors::gamma_rates)) {
      for (Facility* one : own) one->borrower = borrower;
    } else if (std::ranges::all_of(own, [](const Facility* one) { return one->lead != nullptr; })) {
      lay_in_layers(own);
    } else if (apart == nullptr) {
      apart = own.front();
    }
  }
  lay_out(facilities, all);

  if (pooled != nullptr) {
    context.warn(component_place(model, pooled->origin) +
                 ": the rows of this borrower differ in their count, so each defaults alone. To tie them, give each "
                 "facility a row of count 1.");
  }
  if (tied > 0)
    context.note(
        fmt::format("{} rows belong to {} borrower{} with several, and a borrower's rows default together. To "
                    "take each by itself, add --no-borrowers, or borrowers = false under [dependence].",
                    tied, tied_borrowers, tied_borrowers == 1 ? "" : "s"));
  if (unlike != nullptr) {
    context.warn(component_place(model, unlike->origin) +
                 ": the rows of this borrower differ in their correlation, sector or loadings. Such a borrower takes "
                 "those of its largest exposure.");
  }
  if (apart != nullptr) {
    context.warn(
        fmt::format("{}: {} ties only the fixed losses of a borrower, so this one's others default alone, "
                    "which understates the tail. gaussian-factor ties them all.",
                    component_place(model, apart->origin), settings.name()));
  }
}

/// Leaves the fixed losses first, the likeliest of them first.
void Borrowers::merge_equals(std::span<Facility*> facilities) {
  const auto others =
      std::stable_partition(facilities.begin(), facilities.end(), [](const Facility* one) { return one->amount > 0; });
  const std::span fixed(facilities.begin(), others);
  std::ranges::stable_sort(fixed, {}, [](const Facility* one) { return std::pair(-one->probability, -one->amount); });
  for (Facility* lead = nullptr; Facility * one : fixed) {
    if (lead == nullptr || lead->probability != one->probability) (lead = one)->merged = 0;
    one->lead = lead;
    lead->merged += one->amount;
  }
}

/// With the probabilities in falling order, the first k facilities default together at the rate p_k - p_(k+1).
void Borrowers::lay_in_layers(std::span<Facility*> facilities) {
  Facility* above = nullptr;
  for (Facility* one : facilities) {
    one->has_parts = true;
    if (one->lead != one) continue;
    if (above != nullptr) {
      above->probability -= one->probability;
      one->merged += above->merged;
    }
    above = one;
  }
  for (std::size_t i = 0; i < facilities.size(); ++i) {
    for (const Facility* layer : facilities) {
      if (layer->lead != layer || (layer != facilities[i]->lead && layer->merged <= facilities[i]->lead->merged))
        continue;
      parts_.push_back({layer->place, facilities[i]->place, facilities[i]->amount / layer->merged});
    }
  }
}

void Borrowers::lay_out(const Sum& given, std::span<const Facility> facilities) {
  sum_.clear();
  facilities_ = facilities.size();
  std::vector<std::size_t> row_of(facilities.size());
  for (const auto& batch : given) {
    std::vector<std::uint32_t> kept;
    std::vector<double> weights, probabilities;
    bool layered = false;
    for (std::uint32_t row = 0; row < batch->rows(); ++row) {
      const Facility& one = facilities[row];
      const Facility& lead = one.lead != nullptr ? *one.lead : one;
      if (!one.has_parts) parts_.push_back({lead.place, one.place, one.lead != nullptr ? one.amount / lead.merged : 1});
      if (&lead != &one) continue;
      row_of[one.place] = of_rows_.size();
      of_rows_.push_back(one.borrower);
      kept.push_back(row);
      weights.push_back(one.lead != nullptr ? one.merged / (one.amount / one.weight) : one.weight);
      probabilities.push_back(one.probability);
      layered = layered || one.has_parts;
    }
    facilities = facilities.subspan(batch->rows());
    if (kept.empty()) continue;
    sum_.push_back(batch->select(kept, weights, {}));
    if (layered) sum_.back() = sum_.back()->with_events(std::move(probabilities));
  }
  for (Part& part : parts_) part.row = row_of[part.row];
  if (std::ranges::count(of_rows_, alone) == std::ssize(of_rows_)) of_rows_.clear();
}

std::vector<Estimate> Borrowers::by_facility(std::vector<Estimate> shares) const {
  if (parts_.empty()) return shares;
  std::vector<Estimate> own(facilities_);
  for (const auto& [row, facility, fraction] : parts_) {
    own[facility].value += fraction * shares[row].value;
    own[facility].error += fraction * (shares[row].error + 4 * numbers::epsilon * std::abs(shares[row].value));
    if (std::isinf(shares[row].value)) own[facility] = shares[row];
  }
  return own;
}

}  // namespace tailtrain::dependence
