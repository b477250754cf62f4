"""Print, as JSON, how each GMACS folder that is named compares with our model at its official estimates."""

import json
import sys
import warnings

from mse.assessment.model.model import Model
from mse.assessment.model.parameters import EarlierEstimates
from mse.gmacs.comparison import compare
from mse.gmacs.stock import read_gmacs

warnings.simplefilter("error", UserWarning)
found = {}
for folder in sys.argv[1:]:
    stock, official, _ = read_gmacs(folder)
    table, error = compare(official, Model(stock, known=EarlierEstimates(official.estimates)))
    found[folder] = {"mmb_error": error, "rows": table.to_dict("records")}
print(json.dumps(found))
