"""The compiled objective and its exact gradient, in layers that each have a forward and a reverse function.

`transforms`: the optimiser's vector -> parameter values, and the penalties on them.
`predictions`: the population -> what each series would observe.
`likelihood`: predictions -> misfit. `growth_data` does both for moults and tags.
`misfits` does so for every series of a year, and `passes` runs that and the population's step over the years.

Each parameter and curve fills slots of one flat array of values, which the model's tables are views of. A second array
holds the derivatives. Whoever reads a derivative there sets it back to 0, so that array is never cleared as a whole.
"""
