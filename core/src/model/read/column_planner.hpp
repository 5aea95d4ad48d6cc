/// Finding the columns of each target, and giving them their places in a layout.
#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "model/read/layout.hpp"

namespace tailtrain::reading {

class ColumnPlanner {
 public:
  ColumnPlanner(const Headers& headers, const TableRequest& request, Layout& layout, const Job& job)
      : headers_(headers), request_(request), layout_(layout), job_(job) {}

  /// Those that the request names, or else the one whose header says so. None where a constant holds.
  std::vector<std::size_t> columns_of(const std::string& target, bool is_constant, std::string_view other_role = {});
  /// The same for a list, which takes an item or more from each of its columns.
  std::vector<std::size_t> items_of(const std::string& target, bool is_constant);
  /// Returns whether any column holds it.
  bool add_number(const std::string& target, const tt_parameter& rule, bool is_constant, RowKind& kind,
                  std::string_view other_role = {});
  /// Returns the place in `Layout::text_columns`.
  std::size_t add_text(std::size_t column);

  /// All that were looked for.
  [[nodiscard]] const std::set<std::string>& targets() const { return targets_; }

 private:
  [[nodiscard]] Field field_for(std::size_t slot, const tt_parameter& rule, bool is_alone) const;

  const Headers& headers_;
  const TableRequest& request_;
  Layout& layout_;
  const Job& job_;
  std::set<std::string> targets_;
  std::set<std::string> overridden_;
  /// The first slot of each target and its first column, which all kinds of rows share.
  std::map<std::pair<std::string, std::size_t>, std::size_t> first_slots_;
};

/// A slot with the unit that the options or its header give it.
Slot make_slot(std::size_t column, std::string target, const Headers& headers, const Job& job);
/// The slots of a product of headers, or of sums of headers.
std::vector<Slot> make_slots(const std::vector<std::string>& factors, const std::string& target, const Headers& headers,
                             const Job& job);

}  // namespace tailtrain::reading
