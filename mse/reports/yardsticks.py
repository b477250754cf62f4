"""What a table, a figure or a page is scored against, in words. `attributes` are the `attrs` of a table of scores."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from mse.metrics.performance.pooling import POOLED
from mse.metrics.performance.units import named_for_tier
from mse.metrics.performance.yardsticks import Target, common_tier

USUAL_SPAWNING_RATIO = 0.35
MOST_NAMED = 4


def target_in_words(target: Target) -> str:
    if target["tier"] == 4:
        years = "the mean MMB of {}-{}".format(*target["years"]) if "years" in target else "a mean of past MMB"
        return f"Tier 4 (BMSY, {years})"
    ratio = target.get("spawning_ratio", USUAL_SPAWNING_RATIO)
    return "Tier 3 (B35)" if ratio == USUAL_SPAWNING_RATIO else f"Tier 3 (B35 at {100 * ratio:g}% of unfished MMB)"


def targets_in_words(targets: Iterable[Target]) -> str:
    return " or ".join(dict.fromkeys(map(target_in_words, targets)))


def scored_against(attributes: Mapping[Any, Any], operating_model: str | None = None) -> str:
    """The end of a heading, for one operating model or for all."""
    return f"scored against {targets_in_words(_targets(attributes, operating_model))}"


def tier_under(attributes: Mapping[Any, Any], operating_model: str) -> int | None:
    return common_tier(_targets(attributes, operating_model))


def _targets(attributes: Mapping[Any, Any], operating_model: str | None) -> list[Target]:
    """Those of every model stand in for one that the user has renamed since."""
    by_model = attributes["targets"]
    return by_model.get(operating_model) or [target for targets in by_model.values() for target in targets]


def yardstick_notes(attributes: Mapping[Any, Any]) -> list[str]:
    """A sentence if the operating models have different targets, and more if any moves its own."""
    notes = []
    models_of: dict[str, list[str]] = {}
    for name, targets in attributes["targets"].items():
        models_of.setdefault(targets_in_words(targets), []).append(name)
    if len(models_of) > 1:
        groups = "; ".join(f"{target} for {named(models)}" for target, models in models_of.items())
        notes.append(f"The operating models have different targets, so their risks are not alike: {groups}.")
    moves = attributes["b35_moves"]
    tier = common_tier(target for model in moves for target in _targets(attributes, model))
    return notes + [named_for_tier(note, tier) for note in _on_moves(moves)]


def _on_moves(moves: Mapping[str, Sequence[float] | None]) -> list[str]:
    if not moves:
        return []
    spans = [span for span in moves.values() if span]
    if not spans:
        return [
            f"The true B35 moves under {named(moves)}, and status is scored against each year's own. This result "
            "lacks the built-in b35_today, so status against today's B35 is n/a."
        ]
    ends = dict.fromkeys(f"{end:.4g}" if 0.99 < end < 1.01 else f"{end:.2f}" for end in _widest(spans))
    return [
        f"The true B35 moves under {named(moves)}, where it is {' to '.join(ends)} times today's. Status, "
        "rebuilding and limits on them are scored against each year's own, unless they name today's B35, as "
        "p_overfished_today does."
    ]


def _widest(spans: Sequence[Sequence[float]]) -> tuple[float, float]:
    return min(span[0] for span in spans), max(span[1] for span in spans)


def named(labels: Iterable[str]) -> str:
    """The first few, and a count of the rest."""
    names = [f"'{label}'" for label in labels]
    more = f" and {len(names) - MOST_NAMED} more" if len(names) > MOST_NAMED else ""
    return ", ".join(names[:MOST_NAMED]) + more


def figure_title(subject: str, attributes: Mapping[Any, Any], operating_model: str) -> str:
    """A figure has no notes, so its title also says if the target moves."""
    moves = attributes["b35_moves"]
    has_moved = operating_model in moves or (operating_model == POOLED and bool(moves))
    return f"{subject}, {scored_against(attributes, operating_model)}" + ", whose target moves" * has_moved
