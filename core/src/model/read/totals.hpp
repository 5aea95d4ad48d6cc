/// Rows that are no components: totals, subtotals and remarks.
#pragma once

#include "model/read/part.hpp"

namespace tailtrain::reading {

/// Whether the text speaks of a total.
Caption caption_in(std::string_view text);
/// That of the row's first cell, or of its name.
Caption caption_of(const Row& row, std::size_t name_column);
/// Whether a row that could not be read is a comment, or one piece of text.
bool is_remark(const Row& row, std::size_t width);

/// Takes such rows out of `rows` and `suspects`, with a warning. The suspects that remain are bad rows.
void leave_out_totals(Rows& rows, std::vector<Suspect>& suspects, const Layout& layout, const Job& job);

}  // namespace tailtrain::reading
