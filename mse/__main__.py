"""`python -m mse` is the mse command, for where the scripts folder is not on the path."""

import sys
from pathlib import Path

from mse.cli import main

if __name__ == "__main__":
    # Python puts the current folder first, where a user's `harvest_rules.py` would hide ours.
    if Path(sys.path[0]).resolve() == Path.cwd().resolve() != Path(__file__).resolve().parents[1]:
        sys.path.append(sys.path.pop(0))
    main()
