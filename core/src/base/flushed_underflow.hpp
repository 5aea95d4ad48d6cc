#pragma once

#if defined(__SSE2__)
#include <xmmintrin.h>
#endif

namespace tailtrain {

/// While it lives, this thread rounds subnormal results to 0. On x86 they cost a hundred times what other numbers do,
/// and a product of thousands of transforms passes through them.
class FlushedUnderflow {
 public:
  FlushedUnderflow(const FlushedUnderflow&) = delete;
  FlushedUnderflow& operator=(const FlushedUnderflow&) = delete;
#if defined(__SSE2__)
  FlushedUnderflow() { _MM_SET_FLUSH_ZERO_MODE(_MM_FLUSH_ZERO_ON); }
  ~FlushedUnderflow() { _MM_SET_FLUSH_ZERO_MODE(earlier_); }

 private:
  unsigned earlier_ = _MM_GET_FLUSH_ZERO_MODE();
#else
  FlushedUnderflow() {}  // NOLINT(modernize-use-equals-default): a trivial guard would count as unused.
#endif
};

}  // namespace tailtrain
