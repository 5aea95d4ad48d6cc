#pragma once

#include "law/law.hpp"

namespace tailtrain {

/// A law that hands each question to others, quantiles included.
class RelayLaw : public Law {
 public:
  Estimate ask(Question question, double x, Accuracy accuracy) override = 0;

 private:
  Estimate evaluate(Question question, double x, Accuracy accuracy) final { return ask(question, x, accuracy); }
};

}  // namespace tailtrain
