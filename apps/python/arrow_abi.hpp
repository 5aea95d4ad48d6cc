/// The structs of Apache Arrow's C data interface and C stream interface, whose layout its specification fixes.
#pragma once

#include <cstdint>

namespace tailtrain::python::arrow {

struct Schema {
  const char *format, *name, *metadata;
  std::int64_t flags, n_children;
  Schema** children;
  Schema* dictionary;
  void (*release)(Schema*);
  void* private_data;
};

struct Data {
  std::int64_t length, null_count, offset, n_buffers, n_children;
  const void** buffers;
  Data** children;
  Data* dictionary;
  void (*release)(Data*);
  void* private_data;
};

struct Stream {
  int (*get_schema)(Stream*, Schema*);
  int (*get_next)(Stream*, Data*);
  const char* (*get_last_error)(Stream*);
  void (*release)(Stream*);
  void* private_data;
};

}  // namespace tailtrain::python::arrow
