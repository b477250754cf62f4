"""mse condition"""

from pathlib import Path
from typing import Annotated

import typer

import mse
from mse.cli.result_options import Insist
from mse.cli.terminal import note

Stock = Annotated[str, typer.Argument(help="A stock folder, its stock.toml, or the name of bundled settings.")]
Data = Annotated[Path | None, typer.Option(metavar="DIR", help="The tables of observations. Default: the stock's own.")]
Seed = Annotated[int, typer.Option(metavar="N", help="Seed of the random numbers.")]
Jobs = Annotated[int | None, typer.Option(metavar="N", help="Worker processes. Default: every CPU allowed.")]


def condition(
    stock: Stock,
    data: Data = None,
    draws: Annotated[
        int | None, typer.Option(metavar="N", help="Sample this many by MCMC. Default: quick draws from the Hessian.")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE.nc", help="Default: the stock's name, here.")] = None,
    no_observations: Annotated[
        bool, typer.Option("--no-observations", help="Keep only their sampling design, so the file can be shared.")
    ] = False,
    seed: Seed = 1,
    jobs: Jobs = None,
    force: Annotated[bool, typer.Option("--force", help="Replace an existing file.")] = False,
    insist: Insist = False,
) -> None:
    """Fit a stock and draw from its posterior, so that a scenario can use it as the truth."""
    source = Path(stock).absolute()
    source = source.parent if source.name == "stock.toml" else source
    out = out or Path(f"{source.resolve().name.removesuffix('.toml')}.nc")
    result = mse.condition(
        stock,
        data=data,
        draws=draws,
        out=out,
        seed=seed,
        jobs=jobs,
        observations=not no_observations,
        force=force,
        insist=insist,
    )
    note(f"Wrote {out}")
    status, sampling = mse.stock_status(result), result.sampling
    print(f"{result.name}, {result.first_year}-{result.last_year}: {len(result.estimated)} parameters, converged")
    print(f"MMB in {result.last_year} {status.mmb[-1]:.4g} kt, B35 {status.b35:.4g} kt, F35 {status.f35:.3g}")
    if draws:
        print(f"{draws} draws by MCMC, from {sampling['chains']} chains of {sampling['iterations']} iterations")
        for title, worst in (("Parameters", sampling), ("MMB, B35, F35 and OFL", sampling["advice"])):
            r_hat = f"{worst['max_r_hat']:.3f} ({worst['max_r_hat_parameter']})"
            ess = f"{worst['min_ess']:.0f} ({worst['min_ess_parameter']})"
            print(f"{title}: largest R-hat {r_hat}, smallest effective sample size (ESS) {ess}")
        print(f"Divergences: {sampling['divergences']}")
    else:
        print(f"{len(result.draws)} draws from the Hessian; --draws N samples the posterior by MCMC")
