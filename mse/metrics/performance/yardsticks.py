"""What a result is scored against: each truth's tier and target, and the OFL that each rule set."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from mse.errors import InputError
from mse.files.result_variables import FROM_SURVEY
from mse.scenario.stored import CORRECTED, TRUE_TARGETS, stored_keys
from mse.stock.settings.keys import dotted

Arrays = Mapping[str, np.ndarray]  # by (operating model, strategy, replicate, year)
Target = Mapping[str, Any]  # its `tier`, and where the result records them, its `spawning_ratio` or its `years`

OF_AN_OFL = ("ofl_est", "fofl_est")
OF_A_TIER = ("b35_est", "f35_est")
LEAST_MOVE = 1e-3  # relative; a smaller change in B35 is not worth a second yardstick
# The built-in rules that set an OFL in the results that do not record it.
TIER_3_RULES = ("tier2", "tier3", "status-quo", "regime-based")
FEDERAL_RULES = (*TIER_3_RULES, "federal", "tier4", "status-quo-2026")


def true_targets(attributes: Mapping[Any, Any], operating_models: Sequence[str]) -> dict[str, Target]:
    tables = stored_keys(attributes).get("operating_models", {})
    try:
        recorded = json.loads(attributes.get(TRUE_TARGETS, "{}"))
        targets = {
            name: recorded.get(name) or {"tier": _tier_of(tables.get(name, {}).get("truth"), attributes)}
            for name in operating_models
        }
        if all(target["tier"] in (3, 4) for target in targets.values()):
            return targets
    except (TypeError, ValueError, KeyError, AttributeError):
        pass
    raise InputError("This result's tiers are unreadable. Restore the file, or run it again.")


def common_tier(targets: Iterable[Target]) -> int | None:
    """None if they are of both tiers."""
    tiers = {target["tier"] for target in targets}
    return tiers.pop() if len(tiers) == 1 else None


def _tier_of(changes: object, attributes: Mapping[Any, Any]) -> int:
    """That of the stock, after the changes of a `truth` or of `assumptions`."""
    changed = dotted(changes).get("reference.tier") if isinstance(changes, Mapping) else None
    return int(changed or attributes.get("tier", 3))


def b35_moves(arrays: Arrays, operating_models: Sequence[str]) -> dict[str, list[float] | None]:
    """For each model whose true B35 moves, its lowest and highest multiple of today's; None if today's is unknown."""
    moves: dict[str, list[float] | None] = {}
    for position, name in enumerate(operating_models if "b35" in arrays else ()):
        b35 = arrays["b35"][position]
        with np.errstate(divide="ignore", invalid="ignore"):
            ratio = b35 / (arrays["b35_today"][position] if "b35_today" in arrays else b35[..., :1])
        if (abs(ratio - 1) > LEAST_MOVE).any():
            moves[name] = [float(np.nanmin(ratio)), float(np.nanmax(ratio))] if "b35_today" in arrays else None
    return moves


def estimates_of_another_kind(
    arrays: Arrays, attributes: Mapping[Any, Any], targets: Mapping[str, Target], strategies: Sequence[str]
) -> dict[tuple[str, str], set[str]]:
    """By operating model and strategy, the estimates of another tier than the truth's, or of no model at all."""
    tables = stored_keys(attributes).get("strategies", {})
    unlike = {}
    for s, strategy in enumerate(strategies):
        table = tables.get(strategy, {})
        assumed = _tier_of(table.get("assumptions"), attributes) if table.get("assessment") == "full" else None
        for m, (model, target) in enumerate(targets.items()):
            has = {name: ~np.isnan(arrays[name][m, s]) for name in ("ofl_est", "b35_est") if name in arrays}
            assessed_in = assumed or target["tier"]
            tier = arrays["ofl_tier"][m, s] if "ofl_tier" in arrays else np.array(np.nan)
            tier = np.where(np.isnan(tier), assessed_in, tier)
            names: set[str] = set()
            if np.any(has.get("ofl_est", False) & (tier != target["tier"])):
                names.update(OF_AN_OFL)
            # A Tier 3 rule reports its own targets. Any other leaves those of the assessment.
            if np.any(has.get("b35_est", False) & (np.where(tier == 3, 3, assessed_in) != target["tier"])):
                names.update(OF_A_TIER)
            if names:
                unlike[model, strategy] = names
    return unlike


def derived_ofls(arrays: Arrays, attributes: Mapping[Any, Any], strategies: Sequence[str]) -> dict[str, np.ndarray]:
    """`ofl_set` and `ofl_tier` for a run that did not record them, wherever its other variables settle them."""
    if {"ofl_set", "ofl_tier"} <= arrays.keys() or not {"ofl_est", "b35_est"} <= arrays.keys():
        return {}
    if not (tables := stored_keys(attributes).get("strategies")):
        return {}
    plugins = json.loads(attributes.get("plugins", "{}"))
    ofl_set = np.full(arrays["ofl_est"].shape, np.nan)
    tier = ofl_set.copy()
    for s, strategy in enumerate(strategies):
        table = tables.get(strategy, {})
        rule = table.get("rule") if plugins.get(table.get("rule"), {}).get("from") == "installed" else None
        ofl = arrays["ofl_est"][:, s]
        unassessed = ~np.isnan(ofl) & np.isnan(arrays["b35_est"][:, s])
        if rule in TIER_3_RULES:
            tier[:, s] = arrays["tier"][:, s] if rule == "tier2" and "tier" in arrays else 3
        tier[:, s][unassessed] = FROM_SURVEY
        if "smoothed_biomass" in arrays:  # tier4 reports it, within any other rule too
            tier[:, s][~np.isnan(arrays["smoothed_biomass"][:, s])] = FROM_SURVEY
        if rule in FEDERAL_RULES:
            ofl_set[:, s] = _held(ofl, table.get("interval", 1))
        elif table.get("interval", 1) == 1 and (unassessed == ~np.isnan(ofl)).all():
            ofl_set[:, s] = ofl
    # A later run lacks these only where a plug-in replaced them, and the built-in metrics then do without.
    return {"ofl_tier": tier} | ({} if CORRECTED in attributes else {"ofl_set": ofl_set})


def _held(decided: np.ndarray, interval: int) -> np.ndarray:
    """Each decision's value, in the years until the next as well."""
    held = decided.copy()
    for _ in range(min(interval, held.shape[-1]) - 1):
        held[..., 1:] = np.where(np.isnan(held[..., 1:]), held[..., :-1], held[..., 1:])
    return held
