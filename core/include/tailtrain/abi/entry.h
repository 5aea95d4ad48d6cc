/* How a library declares its plugins. Everything declared lives as long as the library. */
#ifndef TAILTRAIN_ABI_ENTRY_H
#define TAILTRAIN_ABI_ENTRY_H

#include <tailtrain/abi/base.h>

#define TT_ABI_VERSION 1U
#define TT_ENTRY_SYMBOL "tailtrain_entry"

enum { TT_NUMBER = 0, TT_INTEGER = 1, TT_LIST = 2, TT_NESTED = 3, TT_NESTED_LIST = 4, TT_TEXT = 5 };

enum {
  TT_OPTIONAL = 1,   /* may be left out though it has no default: a number then reads NaN */
  TT_OPEN_LOWER = 2, /* the bound itself is not allowed */
  TT_OPEN_UPPER = 4,
  TT_PROBABILITY = 8, /* users may have meant a percentage */
  TT_EVENT = 16       /* the row is 0 unless an event of this probability happens; dependence acts on it */
};

/* The host checks every value against this before a plugin sees it. */
typedef struct tt_parameter {
  const char* name;
  const char* help;
  int32_t type;
  uint32_t flags;
  double fallback;     /* the default, or NaN */
  double lower, upper; /* of a number, or of each item of a list */
} tt_parameter;

/* One for each declared parameter, in their order. Valid during `create` alone, but for the objects
 * in `nested`, which outlive what is created. */
typedef struct tt_argument {
  const double* numbers; /* a number: one for all rows, or one for each. A list: its items. */
  size_t number_count;
  const tt_object* nested; /* distributions of one row, with weight and count 1 */
  size_t nested_count;
  const char* text; /* UTF-8, never NULL */
} tt_argument;

typedef struct tt_plugin {
  const char* kind; /* "distribution", "builder", "filter", "truncator", "post-processor" or "dependence" */
  const char* name;
  const char* summary;
  const tt_parameter* parameters;
  size_t parameter_count;
  const void* (*table)(const char* id); /* NULL for an id it does not know; any thread */
} tt_plugin;

typedef struct tt_library {
  uint32_t abi_version; /* the host reads nothing else until it has checked this */
  const tt_plugin* plugins;
  size_t plugin_count;
} tt_library;

/* The type of the one exported symbol. */
typedef const tt_library* tt_entry(void);

#endif
