#include "tensor/algebra.hpp"
