"""The CDF of a table of lognormals by OpenTURNS' Poisson summation. The setting is log2 of the number of terms."""

from functools import partial
from importlib import import_module

from ..questions import Answers
from .protocol import Request, read_request, serve

ot = import_module("openturns")

# Higher ones move the CDF of lognormal-100 by under 1e-6, so more terms are best spent on a longer period.
HIGHEST_FREQUENCY = 5.5
# The default is 256. With 64 the CDF is off by 2e-6.
CF_NODES = 80


def solve(request: Request, setting: float) -> Answers:
    rows = request.columns()
    law = ot.LinearCombinationDistribution([ot.LogNormal(row["mu"], row["sigma"]) for row in rows], rows["weight"])
    law.setBlockMax(int(setting))
    law.setReferenceBandwidth([HIGHEST_FREQUENCY / 2**setting])
    return request.answer(cdf=law.computeCDF)


def main() -> None:
    request = read_request()
    # By default a sum this long integrates its density on a coarse rule, and a heavy tail cuts the terms to 64.
    ot.ResourceMap.SetAsUnsignedInteger("LinearCombinationDistribution-SmallSize", len(request.columns()) + 1)
    ot.ResourceMap.SetAsBool("LinearCombinationDistribution-BetaAdaptation", False)
    ot.ResourceMap.SetAsUnsignedInteger("LogNormal-CharacteristicFunctionIntegrationNodes", CF_NODES)
    serve(partial(solve, request))


if __name__ == "__main__":
    main()
