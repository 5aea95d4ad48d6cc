#include "plugin/names.hpp"

#include <algorithm>
#include <numeric>

#include "plugin/heuristics.hpp"

namespace tailtrain {
namespace {

/// Insertions, deletions, changes, and swaps of two neighbours.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> before(b.size() + 1);
  std::vector<std::size_t> last(b.size() + 1);
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (std::size_t i = 1; i <= a.size(); ++i) {
    before.swap(last);
    last.swap(row);
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      row[j] = std::min({last[j] + 1, row[j - 1] + 1, last[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
      const bool swapped = i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1];
      if (swapped) row[j] = std::min(row[j], before[j - 2] + 1);
    }
  }
  return row.back();
}

std::string list_names(const std::vector<std::string>& names, std::string_view last_joint) {
  std::string text;
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (i > 0) text += i + 1 == names.size() ? last_joint : ", ";
    text += quote_name(names[i]);
  }
  return text;
}

}  // namespace

std::string_view strip_any(std::string_view text, std::string_view edges) {
  const std::size_t first = text.find_first_not_of(edges);
  return first == std::string_view::npos ? "" : text.substr(first, text.find_last_not_of(edges) + 1 - first);
}

std::string fold_name(std::string_view name) {
  std::string folded(strip_any(name, " \t"));
  for (char& letter : folded) {
    if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
    if (letter == '_' || letter == ' ') letter = '-';
  }
  return folded;
}

std::string suggest_names(std::string_view name, const std::vector<std::string>& known) {
  if (known.empty()) return "There are none.";
  const std::string typed = fold_name(name.substr(0, heuristics::longest_name));
  std::vector<std::pair<std::size_t, std::string>> near;
  for (const std::string& candidate : known) {
    const std::string folded = fold_name(candidate);
    const std::size_t distance = edit_distance(typed, folded);
    const bool part = std::min(typed.size(), folded.size()) >= heuristics::shortest_name_part &&
                      (folded.find(typed) != std::string::npos || typed.find(folded) != std::string::npos);
    if (part || distance <= (typed.size() + 1) / heuristics::letters_a_typo) near.emplace_back(distance, candidate);
  }
  if (near.empty()) return (known.size() == 1 ? "There is only " : "Choose from ") + list_names(known, " and ") + ".";
  std::sort(near.begin(), near.end());
  std::vector<std::string> offered;
  for (std::size_t i = 0; i < std::min(near.size(), heuristics::most_names_offered); ++i)
    offered.push_back(near[i].second);
  return "Did you mean " + list_names(offered, " or ") + "?";
}

std::string cut_short(std::string_view text, std::size_t size) {
  if (text.size() <= size) return std::string(text);
  // Never cut inside a UTF-8 character.
  while (size > 0 && (static_cast<unsigned char>(text[size]) & 0xC0U) == 0x80U) --size;
  return std::string(text.substr(0, size)) + "...";
}

std::string quote_name(std::string_view name) { return '\'' + cut_short(name, heuristics::longest_name) + '\''; }

}  // namespace tailtrain
