"""One refit as the template's inputs, from the raw observations and the settings."""

import re

import numpy as np
from workload import Problem

from mse import FEMALE, MALE, share_above
from mse.assessment.model.fishing import FISHING
from mse.assessment.model.model import Model
from mse.assessment.model.parameterisation import NUMBERS, PROPORTION, parameterisation_of

AWAY = 0.1  # sd of the step from the start, in every parameter, to the point where gradients are compared


def _blocks(model: Model) -> dict[str, list[str]]:
    """Our parameters' names, in the template's order."""
    names, eras = model.parameters.free_names, sorted(model.stock.settings.survey.eras)
    curves = "pot_female", "pot_male", "retention", "trawl"
    blocks = {f"fishery_{field}": [f"fishery.{curve}.{field}" for curve in curves] for field in ("size50", "slope")}
    for block, field in (("survey_size50", "size50"), ("survey_slope", "slope"), ("q", "q")):
        blocks[block] = [f"survey.eras.{era}.{field}" for era in eras]
    for block in ("mean_recruitment", "initial", "recruitment", "f"):
        blocks[block] = [name for name in names if re.split(r"[.\[]", name)[0] == block]
    if extra := set(names).symmetric_difference(name for block in blocks.values() for name in block):
        raise SystemExit(f"The template and the stock differ in these parameters: {sorted(extra)}")
    return blocks


def _amounts(model: Model) -> dict[str, np.ndarray]:
    """Catches are fitted as dead weight, and only through last year."""
    seen, fishery, weights, n = (
        model.stock.observations,
        model.stock.settings.fishery,
        model.stock.settings.weights,
        model.length,
    )
    retained, discarded, females, trawled = np.vstack([seen.catch[: n - 1], np.zeros(4)]).T
    pot, trawl = fishery.pot_handling_mortality, fishery.trawl_handling_mortality
    males = (retained + pot * discarded) * (seen.year[:n] >= fishery.discards_from)
    amount = np.c_[retained, males, pot * females, trawl * trawled, seen.survey_biomass[:n], seen.large_males[:n]]
    weight = np.c_[
        np.tile([weights.retained_catch, weights.male_catch, weights.female_catch, weights.trawl_catch], (n, 1)),
        weights.survey_biomass / (2 * np.log(1 + seen.survey_cv[:n] ** 2)),
        np.full(n, weights.large_males),
    ]
    return {"log_amount": np.log(np.where(amount > 0, amount, 1)), "amount_weight": np.where(amount > 0, weight, 0)}


def _compositions(model: Model) -> dict[str, np.ndarray]:
    seen, weights, n = model.stock.observations, model.stock.settings.weights, model.length
    survey = np.stack([seen.survey_sizes[:n, :, 0], seen.survey_sizes[:n, :, 1:].sum(axis=2)], axis=2)
    samples = {"survey": (survey, seen.survey_sample_size[:n, MALE, 1])}
    for name, rows in {"retained": [0], "male": [1], "female": [2], "trawl": [3, 4]}.items():
        samples[name] = seen.catch_sizes[: n - 1, rows], seen.catch_sample_size[: n - 1, rows[0]]
    data = {}
    for name, (numbers, sample_size) in samples.items():
        numbers = numbers.reshape(len(numbers), -1)
        data[f"{name}_sizes"] = np.nan_to_num(numbers / numbers.sum(axis=1, keepdims=True))
        data[f"{name}_sample"] = np.nan_to_num(getattr(weights, f"{name}_sizes") * sample_size)
    return data


def _data(model: Model, f_names: list[str]) -> dict[str, object]:
    settings, values = model.stock.settings, model.parameters.by_name()
    size, years = settings.size_mm, model.stock.observations.year[: model.length]
    f_position = {name: k for k, name in enumerate(f_names)}
    return {
        "size": size,
        "weight_immature": np.c_[settings.weight_kg.immature[FEMALE], settings.weight_kg.immature[MALE]],
        "weight_mature": np.c_[settings.weight_kg.mature[FEMALE], settings.weight_kg.mature[MALE]],
        "maturation": [
            [values.get(f"maturation.probability.{sex}[{mm:g}]", 1) for sex in ("female", "male")] for mm in size
        ],
        "large": share_above(size, settings.large_male_mm),
        "natural_mortality": values["natural_mortality.mature"],
        "fishery_time": model.stock.observations.fishery_time[: model.length],
        "era": np.searchsorted(sorted(settings.survey.eras), years, side="right") - 1,
        "f_position": [
            [f_position.get(f"f.{fleet}_fleet[{year}]", -1) for fleet in ("female", "directed", "trawl")]
            for year in years
        ],
        **_amounts(model),
        **_compositions(model),
        "size_constant": settings.fitting.size_constant,
        "recruitment_weight": settings.weights.recruitment,
        "female_size50_mean": settings.fishery.pot_female.size50.prior_mean,
        "female_size50_sd": settings.fishery.pot_female.size50.prior_sd,
        "initial_level_sd": settings.initial.level_sd,
        "initial_bins": [settings.initial.bins[FEMALE], settings.initial.bins[MALE]],
        "barrier": model.barrier,
        "fishery_size50_range": [0, 2 * size[-1]],
        "survey_size50_range": [0, size[-1]],
        "slope_range": parameterisation_of(model.structure).named["fishery.trawl.slope"].limits[:2],
        "q_range": PROPORTION[:2],
        "numbers_range": NUMBERS[:2],
        "f_range": FISHING[:2],
    }


def inputs(problem: Problem) -> dict[str, object]:
    """With our objective, gradient and fitted MMB, for R to compare with its own."""
    model, blocks = problem.model, _blocks(problem.model)
    growth, recruitment = model.stock.settings.growth, model.stock.settings.recruitment
    positions = {block: [model.parameters.free_names.index(name) for name in names] for block, names in blocks.items()}
    order = np.concatenate(list(positions.values()))
    away = problem.start + AWAY * np.random.default_rng(model.year).standard_normal(len(order))
    objective, gradient = model.gradient(away)
    return {
        "data": _data(model, blocks["f"]),
        "biology": {
            "growth_intercept": growth.intercept[MALE].value,
            "growth_slope": [growth.slope[FEMALE].value, growth.slope[MALE].value],
            "growth_scale": growth.scale[MALE].value,
            "band": growth.max_bins,
            "recruit_shape": recruitment.size_shape,
            "recruit_scale": recruitment.size_scale,
            "recruit_bins": recruitment.size_bins,
        },
        "parameters": {block: problem.start[rows] for block, rows in positions.items()},
        "scale": problem.scale[order],
        "away": {"x": away[order], "objective": objective, "gradient": gradient[order]},
        "path": np.array(problem.path)[:, order],
        "reached": problem.reached,
        "mmb": problem.mmb(problem.estimate),
    }


def as_r(value: object) -> str:
    """A dict as a named list, and numbers as a vector or an array, for R's `dget`. Hexadecimal loses no digit."""
    if isinstance(value, dict):
        return "list(\n" + ",\n".join(f"`{name}` = {as_r(item)}" for name, item in value.items()) + ")"
    numbers = np.asarray(value, float)
    vector = f"c({', '.join(number.hex() for number in numbers.ravel(order='F').tolist())})"
    return vector if numbers.ndim < 2 else f"array({vector}, c{numbers.shape})"
