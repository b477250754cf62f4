"""The first sections of a control file: recruitment and the initial numbers."""

from dataclasses import dataclass
from typing import Literal

from mse.gmacs.files.parameters import PHASE_FIRST, Parameter, Reader
from mse.gmacs.files.stream import unsupported

Start = Literal["unfished", "free", "scaled", "empty"]
_STARTS: dict[int, Start] = {0: "unfished", 2: "free", 3: "scaled", 5: "empty"}
_RECRUITS = ("male recruits", "female recruits")


@dataclass(frozen=True)
class General:
    place: str
    deviation_years: range
    terminal_moult: bool
    deviation_phase: int
    sex_ratio_phase: int
    male_share: float  # the starting value
    start: Start
    reference_class: int  # of a scaled start, counted through (sex, maturity, shell, size)
    equilibrium_years: int
    curve_deviation_phase: int
    bias_ramp: tuple[int, ...] | None  # four years; without it the correction is always in full
    tanner_recruit_sizes: bool
    log_r0: Parameter
    log_initial_total: Parameter
    log_mean_recruits: Parameter
    recruit_size: tuple[Parameter, ...]  # by sex; the female's is a log offset from the male's
    recruit_scale: tuple[Parameter, ...]  # likewise
    log_sigma_r: Parameter
    steepness: Parameter
    rho: Parameter
    initial_logs: tuple[Parameter, ...]  # by (sex, maturity, shell, size), without the reference class


def read_general(reader: Reader) -> General:
    stream, frame, layout = reader.stream, reader.frame, reader.layout
    refusals = []

    def expect(value: float, wanted: float, feature: str) -> None:
        if value != wanted:
            refusals.append(unsupported(stream.place, feature))

    first = stream.whole("the first year of recruitment deviations", 0, frame.years[-1]) or frame.years[0]
    if first < frame.years[0]:
        raise stream.misfit("the first year of recruitment deviations", f"at least {frame.years[0]}")
    place = stream.place
    years = range(first, stream.whole("the last year of recruitment deviations", first, frame.years[-1]) + 1)
    terminal = stream.whole("the terminal moult switch", 0, frame.maturities - 1)
    expect(terminal, frame.maturities - 1, "two maturity states without a terminal moult")
    phase, sex_phase = stream.wholes(2, "the phase of recruitment or of its sex ratio")
    share = stream.number("the initial sex ratio", 1e-9, 1 - 1e-9)
    start = _STARTS[stream.only(_STARTS, "the initial conditions", "initial conditions of type {}")]
    classes = frame.sexes * frame.maturities * frame.shells * frame.bins
    reference = 1
    if layout.reference_class:
        reference = stream.whole("the reference size class", start == "scaled", classes)
    expect(stream.number("lambda"), 1, "females in the spawning biomass (lambda below 1)")
    expect(stream.whole("the stock-recruit switch", 0, 1), 0, "a stock-recruit curve inside the assessment")
    stream.whole("the switch for the mean sex ratio", 0, 1)  # it matters only with a stock-recruit curve
    equilibrium = stream.whole("the years to equilibrium", 2)
    curve_phase = stream.whole("the phase of deviations")
    ramp = tuple(stream.wholes(4, "a year of the bias correction ramp")) if layout.bias_ramp else None
    tanner = layout.recruit_option and bool(stream.whole("the option for recruit sizes", 0, 1))
    if layout.last_setting:
        expect(stream.whole("the last general setting"), 0, "a last general setting other than 0")

    def leading(name: str) -> Parameter:
        if not layout.environment:
            return reader.parameter("leading", name, PHASE_FIRST)
        row = reader.parameter("leading", name)
        stream.only([0], f"the block group of {name}", f"time blocks in {name}")
        stream.whole(f"the block function of {name}")
        reader.no_links(name)
        return row

    r0, total, mean = (leading(name) for name in ("log R0", "log initial numbers", "log mean recruitment"))
    sizes = [(leading(f"the size of {who}"), leading(f"the scale of {who}")) for who in _RECRUITS[: frame.sexes]]
    sigma, steepness, rho = (leading(name) for name in ("log sigma R", "steepness", "rho"))
    count = {"free": classes, "scaled": classes - 1}.get(start, 0)
    logs = tuple(leading(f"initial log number {number + 1}") for number in range(count))
    if refusals:  # only now is the layout certain enough to blame a switch
        raise refusals[0]
    size, scale = zip(*sizes, strict=True)
    return General(
        place=place,
        deviation_years=years,
        terminal_moult=bool(terminal),
        deviation_phase=phase,
        sex_ratio_phase=sex_phase if frame.sexes == 2 else -1,
        male_share=share,
        start=start,
        reference_class=reference - 1,
        equilibrium_years=equilibrium,
        curve_deviation_phase=curve_phase,
        bias_ramp=ramp,
        tanner_recruit_sizes=tanner,
        log_r0=r0,
        log_initial_total=total,
        log_mean_recruits=mean,
        recruit_size=size,
        recruit_scale=scale,
        log_sigma_r=sigma,
        steepness=steepness,
        rho=rho,
        initial_logs=logs,
    )
