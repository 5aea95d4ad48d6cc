"""Dependence to and from the dicts that mirror `Dependence`, `DependenceTerms` and `DependenceOptions`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .crossing_laws import Struct, distribution_from, spec_of
from .dependence import AnyDependence, CreditRiskPlus, Dependence, FactorTerms, GaussianFactor, TFactor
from .errors import InputError
from .model import Distribution

INDEPENDENT, GAUSSIAN_FACTOR, CREDITRISK_PLUS, PLUGIN = range(4)
KINDS = {"independent": INDEPENDENT, "gaussian-factor": GAUSSIAN_FACTOR, "creditrisk-plus": CREDITRISK_PLUS}


def _correlation(correlation: Any) -> Struct:
    if np.ndim(correlation) > 0:
        raise InputError("correlation is one number or 'basel'. Give each row's own in a column named correlation.")
    return {"basel": True} if correlation == "basel" else {"correlation": correlation}


def _factor_terms(terms: FactorTerms) -> Struct:
    matrix: Any = () if terms.sector_correlation is None else terms.sector_correlation
    return {
        "sector_correlation": np.ravel(matrix),
        "sectors": terms.sectors,
        "factors": terms.factors,
        "severity_correlation": terms.severity_correlation,
        "repair": terms.repair,
        "place": terms.origin,
    }


def _members(dependence: AnyDependence | None) -> Struct:
    """Those of all three structs, which have the same names."""
    if dependence is None:
        return {"model": {"name": "independent"}}
    if isinstance(dependence, CreditRiskPlus):
        return {"model": {"name": "creditrisk-plus"}, "variance": dict(dependence.variance)}
    members = _factor_terms(dependence) | _correlation(dependence.correlation)
    if isinstance(dependence, GaussianFactor):
        return members | {"model": {"name": "gaussian-factor"}}
    if isinstance(dependence, TFactor):
        return members | {"model": spec_of(Distribution("t-factor", df=dependence.df))}
    parameters = dict(dependence.parameters)
    if isinstance(parameters.get("variance"), Mapping):
        members["variance"] = dict(parameters.pop("variance"))
    return members | {"model": spec_of(Distribution(dependence.name, **parameters))}


def dependence_structs(dependence: AnyDependence | None, borrowers: bool) -> Struct:
    """The members `dependence` and `terms` of a model."""
    members: Struct = _members(dependence) | {"borrowers": borrowers}
    kind = KINDS.get(members["model"]["name"].strip().lower().replace("_", "-"), PLUGIN)
    if kind != PLUGIN and (parameters := members.pop("model").get("parameters")):
        raise InputError(f"{dependence!r} has no parameter {next(iter(parameters))!r}.")
    return {"dependence": members | {"kind": kind}, "terms": members}


def dependence_options(options: Mapping[str, Any]) -> Struct:
    """What the keywords of `read` and `solve` say."""
    named = options.get("dependence")
    if not isinstance(named, str | AnyDependence | None):
        raise TypeError(f"dependence is a name, a GaussianFactor, a TFactor or one of their kin, not {named!r}.")
    stated: Struct = {} if named is None else {"model": {"name": named}} if isinstance(named, str) else _members(named)
    if not stated.get("severity_correlation"):
        stated.pop("severity_correlation", None)
    if "correlation" in options:
        stated |= {"basel": False, "correlation": None} | _correlation(options["correlation"])
    if given := {key: options[key] for key in options.keys() & {"sector_correlation", "sectors"}}:
        layout = _factor_terms(FactorTerms(**given))
        stated |= {key: layout[key] for key in ("sector_correlation", "sectors") if "sector_correlation" in given}
    return stated | {k: options[k] for k in options.keys() & {"factors", "severity_correlation", "repair", "borrowers"}}


def _plain(value: Any) -> Any:
    """A parameter as it would be typed."""
    items = value.tolist() if isinstance(value, np.ndarray) else value
    return items[0] if isinstance(items, list) and len(items) == 1 else items


def dependence_from(model: Struct) -> AnyDependence | None:
    dependence, terms = model["dependence"], model["terms"]
    if dependence["kind"] == INDEPENDENT:
        return None
    if dependence["kind"] == CREDITRISK_PLUS:
        return CreditRiskPlus(dependence["variance"])
    keywords = {key: terms[key] for key in ("sectors", "factors", "severity_correlation", "repair")}
    keywords |= {"origin": terms["place"], "correlation": "basel" if dependence["basel"] else dependence["correlation"]}
    matrix, size = terms["sector_correlation"], len(terms["sectors"])
    if matrix.size > 0:
        keywords["sector_correlation"] = matrix.reshape(size, size) if size > 0 else matrix[0]
    if dependence["kind"] == GAUSSIAN_FACTOR:
        return GaussianFactor(**keywords)
    plugin = distribution_from(terms["model"])
    keywords |= {name: _plain(value) for name, value in plugin.parameters.items()}
    if dependence["variance"]:
        keywords["variance"] = dependence["variance"]
    return TFactor(**keywords) if plugin.name == "t-factor" else Dependence(plugin.name, **keywords)
