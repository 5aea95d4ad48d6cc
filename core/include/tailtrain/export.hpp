#pragma once

/// Marks the public API. The library hides every other symbol.
#define TAILTRAIN_API __attribute__((visibility("default")))
