"""GMACS's seasons as stages. Seasons merge where nothing but natural deaths happens between them."""

from itertools import pairwise
from typing import Any

import numpy as np

from mse.gmacs.files.model import Model
from mse.gmacs.notes import Notes


class Stages:
    def __init__(self, model: Model) -> None:
        data, frame = model.data, model.data.frame
        self._model = model
        self.fished = {season for fleet in range(len(frame.fleets)) for _, season in data.fishing(fleet)}
        indices = [row for row in data.indices if frame.observes(row.year, row.season)]
        sizes = [row for series in data.compositions for row in series if frame.observes(row.year, row.season)]
        whole = self.fished | {row.season for row in indices if row.timing}  # their own Z matters
        ends = {season + 1 for season in (*whole, frame.growth_season, frame.recruitment_season)}
        looks = {frame.mating_season, *(row.season for row in (*indices, *sizes))}
        spans = [range(*pair) for pair in pairwise(sorted({0, frame.seasons, *whole, *ends, *looks}))]

        def is_empty(span: range) -> bool:
            return span.stop not in ends and not frame.mortality_shares[:, span].any()

        self.spans: list[range] = []
        for previous, span in zip([None, *spans], spans, strict=False):
            is_empty_end = span is spans[-1] and is_empty(span) and span.start not in looks
            if previous and (is_empty(previous) or is_empty_end):
                span = range(self.spans.pop().start, span.stop)
            self.spans.append(span)
        self.names = [f"seasons_{s[0] + 1}_to_{s.stop}" if len(s) > 1 else f"season_{s.stop}" for s in self.spans]

    def of(self, season: int) -> str:
        return next(name for name, span in zip(self.names, self.spans, strict=True) if season in span)

    def tables(self, notes: Notes) -> dict[str, Any]:
        """The future has the mean shares of M that the reference points assume."""
        frame, window = self._model.data.frame, self._model.projection.share_years
        if len(self.spans) < frame.seasons:
            notes.converted(frame.seasons_place, f"The {frame.seasons} seasons merge into {len(self.spans)} stages.")
        stages = {}
        for name, span in zip(self.names, self.spans, strict=True):
            shares = frame.mortality_shares[:, span].sum(axis=1).clip(0, 1).round(12)
            usual = round(float(shares[np.isin(frame.years, window)].mean()), 12)
            by_year = {year: float(share) for year, share in zip(frame.years, shares, strict=True) if share != usual}
            stages[name] = {"mortality_share": usual, "by_year": by_year}
        return {
            "stages": stages,
            "mating_stage": self.of(frame.mating_season),
            "moult_stage": self.of(frame.growth_season),
            "recruitment_stage": self.of(frame.recruitment_season),
        }
