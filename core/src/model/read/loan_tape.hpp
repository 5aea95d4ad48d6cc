/// A table in which each row loses EAD x LGD with probability PD.
#pragma once

#include "model/read/layout.hpp"

namespace tailtrain::reading {

/// The distribution that needs nothing but the probability of an event; null if none is loaded.
const Plugin* loan_distribution(const Registry& registry);

bool is_loan_tape(const Plugin& loan, const Headers& headers, const TableRequest& request);

/// Adds the slots and fields of PD, EAD and LGD, and turns their constants into the distribution's own.
void plan_loan_tape(const Plugin& loan, const Headers& headers, TableRequest& request, Layout& layout, RowKind& kind,
                    const Job& job);

}  // namespace tailtrain::reading
