"""A made-up GMACS model of five years and four bins, in the layout of any version.

Its fleets and seasons are not in the snow crab's order, and no name says what a fleet does.
"""

YEARS = range(2001, 2006)
OPEN_YEARS = [2001, 2002, 2004, 2005]
SURVEYS = {2001: 1, 2002: 1, 2003: 4, 2005: 4, 2006: 4}  # year: fleet
NAMES = ["Alpha", "Beta", "Gamma", "Delta"]  # a survey, the bycatch, the pot fishery, a survey
SEXES, TYPES, MATURITIES = (
    ("undetermined", "male", "female"),
    ("total", "retained", "discard"),
    ("undetermined", "mature", "immature"),
)
CONSTANT = "0 0 0 0 0 0 0.3"

STARTER = "toy.dat toy.ctl toy.prj\n1000_mt # unit\nMillions Toy\n0 0.1 1 0 0 0 0\n0 # peels\n10 -1 1 0 0\n9999\n"
PROJECTION = """0
1 1 0 1 # fixed F
2001 2003 2001 2003 2004 0 2001 2002 0 0
2002 # growth year
0 0
0.4 3 0.05 0.2 1 0.8 0
2010 1 0 1 2 -1
9999
"""


def _catches(labelled):
    series = [(3, 1, 1, OPEN_YEARS, 20), (3, 1, 2, OPEN_YEARS, 4), (3, 2, 2, OPEN_YEARS, 0.1), (2, 0, 2, YEARS, 0.5)]
    yield f"{int(labelled)} 4" + ("" if labelled else " 4 4 4 5")
    for fleet, sex, kind, years, amount in series:
        dying = 0.25 if fleet == 3 else 0.8
        if labelled:
            yield f"biomass {TYPES[kind]} {NAMES[fleet - 1]} {SEXES[sex]} undetermined undetermined {len(years)}"
        for year in years:
            codes = ("", "") if labelled else (f"{fleet} {sex} ", f"{kind} 1 ")
            yield f"{year} 3 {codes[0]}{amount * 2:g} 0.05 {codes[1]}0.5 0 {dying} # catch {fleet} {sex} {kind} {year}"


def _indices(labelled, index_id, index_check):
    yield "1 4" if labelled else "0 4 1 1 1 1 10"
    for series, (fleet, sex) in enumerate([(1, 1), (1, 2), (4, 1), (4, 2)], start=1):
        years = [year for year in SURVEYS if SURVEYS[year] == fleet]
        if labelled:
            yield f"biomass sel {NAMES[fleet - 1]} {SEXES[sex]} mature undetermined {len(years)}"
        for year in years:
            codes, tail = ("", "") if labelled else (f"{fleet} {sex} 1 ", f" {series}" * index_id)
            yield f"{series} {year} 1 {codes}{(year - 1900) / sex:g} 0.15 1 0{tail} # index {sex} {year}"
    yield "999" * (index_check and not labelled)


def _compositions(labelled):
    series = [(3, 1, 1, 0), (3, 1, 0, 0), (3, 2, 2, 0), (2, 1, 2, 0)]
    series += [(fleet, sex, 0, maturity) for fleet in (1, 4) for sex, maturity in [(1, 1), (1, 2), (2, 1)]]
    years = [OPEN_YEARS if fleet in (2, 3) else [y for y in SURVEYS if SURVEYS[y] == fleet] for fleet, *_ in series]
    yield "1 10" if labelled else f"0 10 {' '.join(str(len(rows)) for rows in years)} {'4 ' * 10}"
    for (fleet, sex, kind, maturity), rows in zip(series, years, strict=True):
        if labelled:
            yield f"{TYPES[kind]} {NAMES[fleet - 1]} {SEXES[sex]} {MATURITIES[maturity]} undetermined {len(rows)} 4"
        for year in rows:
            codes = "" if labelled else f"{fleet} {sex} {kind} 0 {maturity} "
            sizes = "4 3 2 1" if maturity == 2 else "1 2 3 4"
            yield f"{year} {3 if fleet in (2, 3) else 1} {codes}50 {sizes} # sizes {fleet} {sex} {kind} {year}"


def data_file(labelled=False, index_id=False, index_check=False, environment_flag=True):
    frame = "2001 2005 5 4\n2 # sexes\n1 # shells\n2 4\n5 5 4 # seasons\n1 4 4\n40 60 80 100 120\n1\n0 0.5 0.1 0.4 0"
    rows = [*_catches(labelled), *_indices(labelled, index_id, index_check), *_compositions(labelled)]
    growth = "1 2\n50 1 15 0.1\n50 2 12 0.1"
    return "\n".join([frame, " ".join(NAMES), "0 1 1 1 0", *rows, growth, "0 " * environment_flag + "0", "9999\n"])


def control_file(
    reference_class=True,
    bias_ramp=True,
    recruit_option=False,
    environment=False,
    last_setting=False,
    composition_q=True,
    tail_pmin=True,
):
    def leading(bounded, phase, prior, name=""):
        return (f"{bounded} {prior} {phase} {CONSTANT}" if environment else f"{bounded} {phase} {prior}") + name

    fixed_leading = [leading(f"{value} -10 100", -1, "0 0 1") for value in (10, 10, 10, 50, 2, 0, 0, -0.5, 0.7, 0)]
    fixed_leading[2] = leading("5 -10 100", 2, "1 6 0.5", " # log mean recruitment")
    free_curve = [f"{value} 0.0001 1 1 {value} 0.1 3 {CONSTANT}" for value in (0.3, 0.5, 0.7, 0.9)]

    def logistic(size, width):
        return [f"{size} 5 200 0 1 9 4 {CONSTANT} # size {size}", f"{width} 2 40 0 1 9 4 {CONSTANT}"]

    lines = [
        "2 1 2\n2003 2003\n2002 2002 2004 0" + " 0" * environment,
        "2001 2005\n1 # terminal moult\n1 2 0.5\n2 # initial conditions",
        "1 " * reference_class + "1 0 0 200 5 " + "1940 1950 2050 2051 " * bias_ramp + "0 " * recruit_option,
        "0" * last_setting,
        *fixed_leading,
        *[leading("5 -20 25", 1, "0 10 20")] * 16,
        "2\n" + "0.05 0.15 0.3 0.6\n" * 2 + "0.04 0.1 0.2 0.4\n" * 2 + "0 0 1 1 # counted\n0 1 1 1\n0 0 1 1 0 0 0 0",
        "2 2\n0 # functional maturity\n4 1 0 # growth\n4 1 0\n1 0 1 0\n0 2 0 0",
        *[f"2 -5 20 0 0 1 3 {CONSTANT}", f"-0.25 -1 0 1 -0.25 0.1 3 {CONSTANT}", f"2 0 5 0 0 1 -3 {CONSTANT}"] * 2,
        "0.1 0.3 0.6 1\n0.2 0.4 0.7 1\n0.3 0.5 0.8 1\n0.5 1 1 1",
        "0 0 0 0 0 1 1 0 0 0 0 0.3 0 # M\n1 0 0 0 0 0 1 0 0 0 0 0.3 0\n0 0 0 0 1 0 1 0 0 0 0 0.3 0",
        "0 0 0 0 0 0 1 0 0 0 0 0.3 0",
        "0.3 0.1 0.7 1 0.3 0.03 4\n0 -1 10 0 0 1 4\n0.5 -1 1 0 0 1 -4\n0.4 0.1 0.7 0 0 1 -4",
        "0 0 1 0\n3 2 2 0 # selectivity types\n3 2 2 0\n" + "0 0 0 0\n" * 3 + "0 1 1 0\n" * 2 + "0 0 0 0\n" * 2,
        "0 0 1 0\n6 6 2 6\n6 6 6 6\n0 0 1 0\n".replace("6", "5" if recruit_option else "6") + "0 0 0 0\n" * 5,
        *[f"50 5 200 0 1 9 4 {CONSTANT}", f"80 5 200 0 1 9 4 {CONSTANT}"],
        *[*logistic(110, 12), *logistic(95, 8), *free_curve, *logistic(70, 6), *logistic(90, 4)],
        *[f"0 1 1 0 0 0 0 0 0 0.3 # q {series}" for series in range(4)],
        "0.8 0.01 1 0 0 1 5\n0.7 0.01 1 0 0 1 5\n1 0.01 2 0 0 1 -5\n1 0.01 2 0 0 1 -5",
        *[CONSTANT] * 4,
        *["0.0001 0.00001 10 0 1 100 -4 # added CV"] * 4,
        *[f"0.1 0 1 20 {phases} -12 4 -10 10 -10 10" for phases in ("-1 -1", "1 -1", "1 1", "-1 -1")],
        "2 " * 10 + "# likelihoods\n" + "0 " * 10 * (1 + tail_pmin) + "\n1 2 3 4 5 6 7 8 9 10 # splicer",
        "1 1 1 1 2 2 2 2 2 2\n0.5" + " 1" * 19 + " 0" * 10 * composition_q,
        *["1 0.1 5 0 0 999 -4"] * 10,
        "1\n10 5 1 2\n" + "1 1 0 0\n" * 4 + "10000 0 1 1 15 1 0 60 3 5 0 0 0\n9999\n",
    ]
    return "\n".join(lines)


def write(folder, data=None, control=None):
    folder.mkdir(exist_ok=True)
    files = {"gmacs.dat": STARTER, "toy.dat": data or data_file(), "toy.ctl": control or control_file()}
    for name, text in (files | {"toy.prj": PROJECTION}).items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder
