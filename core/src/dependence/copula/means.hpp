#pragma once

#include "dependence/copula/book/book.hpp"

namespace tailtrain::copula {

/// A severity that is tied to its event's factor is largest when the event is likeliest, which raises the row's mean.
/// Sets `Book::tied_means`, and the mean of its frame.
void find_tied_means(Book& book, Context& context);

}  // namespace tailtrain::copula
