/// A plugin's one declaration of itself: validation, `tailtrain plugins` and the reference come from it.
#pragma once

#include <tailtrain/abi/entry.h>

#include <span>
#include <string_view>
#include <tailtrain/sdk/nested.hpp>

namespace tailtrain {

struct About {
  const char* name;
  const char* summary;
};

/// Reads as `Parameter::number("sd", "Standard deviation.").above(0).fallback(1)`.
class Parameter {
 public:
  static constexpr Parameter number(const char* name, const char* help) { return {name, help, TT_NUMBER}; }
  static constexpr Parameter integer(const char* name, const char* help) { return {name, help, TT_INTEGER}; }
  static constexpr Parameter list(const char* name, const char* help) { return {name, help, TT_LIST}; }
  static constexpr Parameter nested(const char* name, const char* help) { return {name, help, TT_NESTED}; }
  static constexpr Parameter nested_list(const char* name, const char* help) { return {name, help, TT_NESTED_LIST}; }
  static constexpr Parameter text(const char* name, const char* help) { return {name, help, TT_TEXT}; }

  [[nodiscard]] constexpr Parameter above(double x) const { return with(&tt_parameter::lower, x, TT_OPEN_LOWER); }
  [[nodiscard]] constexpr Parameter below(double x) const { return with(&tt_parameter::upper, x, TT_OPEN_UPPER); }
  [[nodiscard]] constexpr Parameter at_least(double x) const { return with(&tt_parameter::lower, x, 0, TT_OPEN_LOWER); }
  /// Numbers are finite unless this allows infinity.
  [[nodiscard]] constexpr Parameter at_most(double x) const { return with(&tt_parameter::upper, x, 0, TT_OPEN_UPPER); }
  [[nodiscard]] constexpr Parameter fallback(double x) const { return with(&tt_parameter::fallback, x, 0); }
  /// Left out, a number reads NaN and anything else is empty.
  [[nodiscard]] constexpr Parameter optional() const { return flagged(TT_OPTIONAL); }
  [[nodiscard]] constexpr Parameter probability() const { return at_least(0).at_most(1).flagged(TT_PROBABILITY); }
  /// The variable is 0 unless an event of this probability happens. Dependence models act on it.
  [[nodiscard]] constexpr Parameter event() const { return probability().flagged(TT_EVENT); }

  [[nodiscard]] constexpr const tt_parameter& raw() const { return raw_; }

 private:
  constexpr Parameter(const char* name, const char* help, std::int32_t type)
      : raw_{name, help, type, TT_OPEN_LOWER | TT_OPEN_UPPER, unknown, -infinity, infinity} {}
  [[nodiscard]] constexpr Parameter with(double tt_parameter::*field, double value, std::uint32_t set,
                                         std::uint32_t clear = 0) const {
    Parameter changed = *this;
    changed.raw_.*field = value;
    changed.raw_.flags = (raw_.flags | set) & ~clear;
    return changed;
  }
  [[nodiscard]] constexpr Parameter flagged(std::uint32_t flag) const {
    return with(&tt_parameter::lower, raw_.lower, flag);
  }
  tt_parameter raw_;
};

/// The checked values for one object, valid during its constructor. To refuse a combination of them,
/// throw `Error(Fault::bad_input, ...)`: the host adds the file and line.
class Arguments {
 public:
  Arguments(std::span<const tt_parameter> declared, const tt_argument* values, std::size_t row)
      : declared_(declared), values_(values), row_(row) {}

  [[nodiscard]] double number(std::string_view name) const {
    const tt_argument& value = find(name);
    return value.number_count == 0 ? unknown : value.numbers[value.number_count == 1 ? 0 : row_];
  }
  /// A number's values: one for all rows of the block, or one for each.
  [[nodiscard]] std::span<const double> column(std::string_view name) const {
    const tt_argument& value = find(name);
    return {value.numbers, value.number_count};
  }
  [[nodiscard]] std::vector<double> list(std::string_view name) const {
    const tt_argument& value = find(name);
    return {value.numbers, value.numbers + value.number_count};
  }
  [[nodiscard]] std::string text(std::string_view name) const { return find(name).text; }
  [[nodiscard]] bool has(std::string_view name) const {
    const tt_argument& value = find(name);
    const std::int32_t type = declared_[static_cast<std::size_t>(&value - values_)].type;
    if (type == TT_NUMBER || type == TT_INTEGER) return !std::isnan(number(name));
    return value.number_count > 0 || value.nested_count > 0 || *value.text != '\0';
  }
  [[nodiscard]] Nested nested(std::string_view name) const { return nested_list(name).at(0); }
  [[nodiscard]] std::vector<Nested> nested_list(std::string_view name) const {
    const tt_argument& value = find(name);
    return {value.nested, value.nested + value.nested_count};
  }

  /// For handing them on across the C boundary.
  [[nodiscard]] const tt_argument* raw() const { return values_; }
  [[nodiscard]] std::size_t row() const { return row_; }

 private:
  [[nodiscard]] const tt_argument& find(std::string_view name) const {
    // Equal literals are mostly one, which spares each row the comparing of text.
    for (std::size_t i = 0; i < declared_.size(); ++i) {
      if (name.data() == declared_[i].name && declared_[i].name[name.size()] == '\0') return values_[i];
    }
    for (std::size_t i = 0; i < declared_.size(); ++i) {
      if (name == declared_[i].name) return values_[i];
    }
    throw Error(Fault::failed, "it reads the parameter '" + std::string(name) + "', which it does not declare");
  }
  std::span<const tt_parameter> declared_;
  const tt_argument* values_;
  std::size_t row_;
};

}  // namespace tailtrain
