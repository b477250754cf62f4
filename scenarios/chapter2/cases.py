"""The chapter's cases, as tables of a scenario that stops at the end of history."""

from typing import Any

Tables = dict[str, dict[str, Any]]

STOCK = "snow-crab-2009"
REFERENCE = "Reference"
TRUE_M = 0.23
M_MULTIPLIERS = {"M-50%": 0.5, "M+50%": 1.5}
MOULTS = (14, 25, 100)
ERAS = (1978, 1982, 1989)
# Somerton's curve, as the assessment's control file has it (GitHub szuwalski/SnowCrab, c2dd59e, 2016sc.ctl).
SOMERTON = {"q": 0.8418, "size50": 74.8, "slope": 0.0354}
CV_CHANGE = 0.08
F_MULTIPLIERS = {REFERENCE: 1.0, "Fx0.5": 0.5, "Fx2.0": 2.0}
F_CHANGES_IN = 1995
# Table App.3.1's weights on the deviations of log directed F: in the last phase of a fit, and in the two before it.
PENALTY, EARLY_PENALTIES = 0.1, (10.0, 50.0)
PENALTIES = (*(PENALTY * times for times in (0, 0.25, 0.5, 1, 2)), *EARLY_PENALTIES)
INDEX_WEIGHT = 1  # of the survey's biomass, in one sensitivity
# The chapter's labels, for a reader who has not seen it.
IN_WORDS = {
    REFERENCE: "every assumption right",
    "M-50%": "natural mortality assumed too low",
    "M+50%": "natural mortality assumed too high",
    **{f"Growth-{n}": f"growth measured on {n} crab" for n in MOULTS},
    "Sel era 3": f"wrong survey selectivity since {ERAS[-1]}",
    "Sel all era": "wrong survey selectivity in all years",
    "CV+": "a noisier survey than assumed",
    "CV-": "a more precise survey than assumed",
    "CV EffN+": "a more precise survey with larger samples",
    "CV EffN-": "a noisier survey with smaller samples",
    "Fx0.5": "half the past fishing mortality",
    "Fx2.0": "twice the past fishing mortality",
}


def assuming(**changes: Any) -> dict[str, Any]:
    """The reference assessment with some changes."""
    weights = {"directed_f_deviations": PENALTY} | changes.pop("weights", {})
    return {"assumptions": {"weights": weights, **changes}}


def wrong_m(**changes: Any) -> Tables:
    cases = {name: dict.fromkeys(("immature", "mature"), TRUE_M * times) for name, times in M_MULTIPLIERS.items()}
    return {REFERENCE: assuming(**changes)} | {
        name: assuming(natural_mortality=m, **changes) for name, m in cases.items()
    }


def wrong_assumptions() -> Tables:
    return wrong_m() | {f"Growth-{n}": assuming() | {"growth_from_moults": {"female": 0, "male": n}} for n in MOULTS}


def past_fishing() -> Tables:
    return {
        name: {} if times == 1 else {"past_f": {"multiplier": times, "first_year": F_CHANGES_IN}}
        for name, times in F_MULTIPLIERS.items()
    }


def other_truths() -> Tables:
    def survey(cv_change: float, sample_size: float = 1) -> dict[str, Any]:
        changes = {"survey_cv_change": cv_change, "survey_sample_size_multiplier": sample_size}
        return changes | {"survey_change_known": False}

    return past_fishing() | {
        "Sel era 3": {"truth": {f"survey.eras.{ERAS[-1]}": SOMERTON}},
        "Sel all era": {"truth": {f"survey.eras.{era}": SOMERTON for era in ERAS}},
        "CV+": survey(CV_CHANGE),
        "CV-": survey(-CV_CHANGE),
        "CV EffN+": survey(-CV_CHANGE, 2),
        "CV EffN-": survey(CV_CHANGE, 0.5),
    }


def penalties() -> Tables:
    return {f"{weight:g}": assuming(weights={"directed_f_deviations": weight}) for weight in PENALTIES}


def wrong_m_of_mature_males() -> Tables:
    return {REFERENCE: assuming()} | {
        name: assuming(natural_mortality={"mature": {"male": TRUE_M * times}}) for name, times in M_MULTIPLIERS.items()
    }
