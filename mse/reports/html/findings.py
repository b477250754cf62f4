"""What a scorecard says, in at most five plain sentences or pairs of them. A lead is claimed only beyond chance."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mse.metrics.performance.summary import OWN_OFL, Scores
from mse.metrics.ranking.comparison import CATCH
from mse.metrics.ranking.leaders import better_without_loss, highest
from mse.metrics.uncertainty.intervals import sign_of_difference
from mse.reports.text.measures import NEITHER, Measure
from mse.reports.text.sets import where_limits_apply

NAMED = 4  # with more strategies than this, a sentence names a few and counts the rest
RISKS = {"p_overfished": "the stock is overfished", "p_overfishing": "overfishing happens"}
# What a strategy does when it is clearly better, and clearly worse, on each.
OUTCOMES = {
    CATCH: ("catches more", "catches less"),
    "p_overfished": ("leaves the stock overfished less often", "leaves the stock overfished more often"),
    "p_overfishing": ("overfishes less often", "overfishes more often"),
}


def _joined(parts: Sequence[str]) -> str:
    return f"{', '.join(parts[:-1])} and {parts[-1]}" if len(parts) > 1 else parts[0]


def listed(names: Iterable[str]) -> str:
    quoted = [f"“{name}”" for name in names]
    if len(quoted) > NAMED or (len(quoted) > 2 and len("".join(quoted)) > 30 * NAMED):
        shown = NAMED - 1 if len("".join(quoted[: NAMED - 1])) <= 30 * NAMED else 1
        quoted = [*quoted[:shown], f"{len(quoted) - shown} others"]
    return _joined(quoted)


@dataclass(frozen=True)
class Findings:
    """On one operating model over one window. `rows` are its simulated rows of a summary, by strategy."""

    operating_model: str
    rows: pd.DataFrame
    baseline: str
    scores: Scores  # of the metrics in `OUTCOMES`
    measures: Mapping[str, Measure]
    comparison: pd.DataFrame | None
    baseline_by_model: pd.DataFrame

    def sentences(self) -> list[str]:
        if self.rows.empty:
            return ["No replicate has been simulated under this operating model yet."]
        risks = " ".join(filter(None, [self._risks(), *self._on_other_yardsticks()]))
        found = (self._limits(), self._catch(), risks, self._against_baseline(), self._across_models())
        return [sentence for sentence in found if sentence]

    @property
    def _passing(self) -> list[str] | None:
        if self.comparison is None or "passes" not in self.comparison:
            return None
        return list(self.comparison["strategy"][self.comparison["passes"]])

    def _range(self, metric: str, values: Iterable[float]) -> str:
        ends = np.sort(list(values))[[0, -1]]
        return " to ".join(dict.fromkeys(self.measures[metric].text(end)[0] for end in ends))

    def _limits(self) -> str:
        if self.comparison is None or (passing := self._passing) is None:
            return ""
        count = len(self.comparison)
        attributes = self.comparison.attrs
        several = len(attributes["weights"]) + len(attributes["robustness"]) > 1
        limits = "the limits" + f" {where_limits_apply(attributes)}" * several
        if not passing:
            sentence = f"No strategy meets {limits}."
        elif len(passing) == 1:
            sentence = f"{'Only ' * (count > 1)}{listed(passing)} meets {limits}."
        elif len(passing) == count:
            sentence = f"Every strategy meets {limits}."
        else:
            sentence = f"{len(passing)} of the {count} strategies meet {limits}"
            sentence += f": {listed(passing)}." if len(passing) <= NAMED else "."
        if len(close := self.comparison["strategy"][self.comparison["too_close"]]):
            whose = listed(close) if len(close) <= 2 else f"{len(close)} strategies"
            sentence += f" For {whose} the verdict is not certain: more simulated futures could change it."
        return sentence

    def _catch(self) -> str:
        passing = [name for name in self._passing or () if name in self.rows.index]
        among = passing or list(self.rows.index)
        if CATCH not in self.rows:
            return ""
        leaders = highest(self.scores, self.operating_model, CATCH, among)
        amount = f"{self._range(CATCH, self.rows[CATCH][leaders])} {self.measures[CATCH].unit} on average"
        scope = "Of those that meet the limits, " * (1 < len(passing) < len(self.rows))
        if len(leaders) > 1:
            return f"{scope}{listed(leaders)} catch {amount}. The simulations cannot tell which catches the most."
        sentence = f"{scope}{listed(leaders)} catches {'the most: ' * (len(among) > 1)}{amount}."
        risks = self._risks_in(self.rows.loc[leaders])
        return sentence + (f" With it, {_joined(risks)}." if risks else "")

    def _risks_in(self, rows: pd.DataFrame) -> list[str]:
        """Each risk that is not zero for all of these rows."""
        present = [name for name in RISKS if name in rows and rows[name].any()]
        return [f"{RISKS[name]} in {self._range(name, rows[name])} of years" for name in present]

    def _risks(self) -> str:
        events = {name: event for name, event in RISKS.items() if name in self.rows}
        sentences = []
        if events == RISKS and not self._risks_in(self.rows):
            return "No simulated year has an overfished stock or overfishing, whatever the strategy."
        for name, event in events.items() if len(self.rows) > 1 else ():
            if not self.rows[name].any():
                sentences.append(f"{event.capitalize()} in none of the simulated years, whatever the strategy.")
                continue
            worst = highest(self.scores, self.operating_model, name, list(self.rows.index))
            which = f"most often with {listed(worst)}" if len(worst) == 1 else "depending on the strategy"
            share = self._range(name, self.rows[name])
            which = which if " to " in share else "whatever the strategy"
            sentences.append(f"{event.capitalize()} in {share} of years, {which}.")
        return " ".join(sentences)

    def _on_other_yardsticks(self) -> Iterator[str]:
        """A stock that is safe by the truth's own yardsticks may not be so by today's target, or in law."""
        today = "p_overfished_today"
        if self._is_built_in(today) and self.scores.trajectories.has_two_targets(self.operating_model):
            yield f"Against today's target, the stock is overfished in {self._range(today, self.rows[today])} of years."
        if self._is_built_in(OWN_OFL) and len(over := self.rows[OWN_OFL][self.rows[OWN_OFL] > 0]):
            whose = "it set" if len(over) == 1 else "they set"
            yield (
                f"With {listed(over.index)}, fishing exceeds the overfishing limit that {whose} in "
                f"{self._range(OWN_OFL, over)} of years."
            )

    def _is_built_in(self, name: str) -> bool:
        return name in self.rows and name in self.measures and self.measures[name].better != NEITHER

    def _against_baseline(self) -> str:
        metrics = [name for name in OUTCOMES if name in self.rows]
        others = self.rows.drop(self.baseline, errors="ignore").dropna(subset=[f"{name}_diff_se" for name in metrics])
        if others.empty or not metrics:
            return ""
        baseline = f"the baseline, “{self.baseline}”"
        gains = pd.DataFrame(
            {name: self.measures[name].better * sign_of_difference(others, name) for name in metrics}, others.index
        )
        if len(others) == 1:
            good, bad = ([OUTCOMES[m][side < 0] for m in metrics if gains[m].item() == side] for side in (1, -1))
            if not good and not bad:
                return f"{listed(others.index)} cannot be told apart from {baseline}, on catch or risk."
            does = ", but ".join(_joined(parts) for parts in (good, bad) if parts)
            return f"Compared with the baseline (“{self.baseline}”), {listed(others.index)} {does}."
        better = better_without_loss(gains)
        if not len(better):
            return f"No strategy clearly improves on {baseline}, in catch or risk without giving something up."
        verb = "does" if len(better) == 1 else "do"
        return (
            f"{listed(better)} {verb} clearly better than {baseline}, in catch or in one of the two risks, with no "
            "clear loss in the others."
        )

    def _across_models(self) -> str:
        rows = self.baseline_by_model
        if len(rows) < 2 or CATCH not in rows:
            return ""
        risks = self._risks_in(rows)
        catch = f"the baseline catches {self._range(CATCH, rows[CATCH])} {self.measures[CATCH].unit}"
        return f"Across the {len(rows)} operating models, {_joined([catch, *risks])}."
