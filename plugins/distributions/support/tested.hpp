#pragma once

#include <tailtrain/abi/entry.h>
#include <tailtrain/abi/tested.h>

#include <cstring>

namespace tailtrain::builtin {

/// The plugin, with the table that says that its claims are tested: tests/distributions holds each to a reference.
template <tt_plugin (*declare)()>
tt_plugin tested() {
  static constexpr tt_tested_1 promise{0};
  static const tt_plugin own = declare();
  tt_plugin declared = own;
  declared.table = [](const char* id) -> const void* {
    return std::strcmp(id, TT_TESTED_1) == 0 ? &promise : own.table(id);
  };
  return declared;
}

}  // namespace tailtrain::builtin
