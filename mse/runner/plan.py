"""From a scenario to its plan. Every case is checked here, before any is simulated."""

import hashlib
import json
import logging
from typing import Any

from mse.errors import InputError
from mse.plugins import Plugin
from mse.plugins.loaded import noting_imports
from mse.runner.corrections import CORRECTIONS
from mse.runner.pieces import Plan
from mse.runner.simulate import case_of
from mse.scenario import provenance
from mse.scenario.loading import Scenario
from mse.scenario.stored import CORRECTED
from mse.scenario.warnings import warnings_before


@noting_imports()
def make_plan(scenario: Scenario, warn: bool = True) -> Plan:
    models, strategies, resolved = scenario.operating_models, scenario.strategies, scenario.resolved()
    first, pasts = case_of(scenario, 0, 0), set()
    for model in range(len(models)):
        for strategy in range(len(strategies)):
            case = case_of(scenario, model, strategy) if model or strategy else first
            pasts.add(case.past)
            if case.years[0] != first.years[0]:
                raise InputError(
                    f"{scenario.where}: its cases start in different years. Run them as separate scenarios."
                )
    for warning in warnings_before(scenario) if warn else ():
        logging.getLogger("mse").warning(warning)
    shared = _digest([scenario.stock.digest, scenario.years, scenario.seed, provenance.software()], [])
    own_stocks = {m.label: m.stock.digest for m in models if m.stock}
    truths = [
        _digest([m.label, resolved["operating_models"][m.label], own_stocks.get(m.label)], [m.model, *m.effects])
        for m in models
    ]
    rules = [_digest([s.label, resolved["strategies"][s.label]], [s.rule]) for s in strategies]
    attributes = {"scenario": json.dumps(resolved), "seed": scenario.seed, "past": " and ".join(sorted(pasts))}
    # Kept apart from the scenario's keys, where `weight` or `set` may be a plug-in's own parameter.
    attributes["reference_weights"] = json.dumps(scenario.reference_weights)
    attributes["tier"] = scenario.stock.structure.settings.reference.tier
    attributes |= provenance.describe_targets(scenario.stock, models)
    attributes[CORRECTED] = " ".join(CORRECTIONS)
    attributes |= provenance.describe(scenario.plugins, scenario.stock, scenario.stock_reference, scenario.folder)
    if own_stocks:
        attributes |= provenance.describe_own_stocks(models, scenario.folder)
    return Plan(
        attributes=attributes,  # type: ignore[arg-type]
        operating_models=[model.label for model in models],
        strategies=[strategy.label for strategy in strategies],
        replicates=scenario.replicates,
        years=first.years.tolist(),
        history_years=first.history_years.tolist(),
        digests=[[_digest([shared, truth, rule], []) for rule in rules] for truth in truths],
    )


def _digest(settings: list[Any], plugins: list[Plugin]) -> str:
    text = json.dumps([settings, [plugin.code_digest for plugin in plugins]])
    return hashlib.sha256(text.encode()).hexdigest()[:24]
