"""Compile the solver once, before the parallel test processes would each do so."""

import kermack as km

if __name__ == "__main__":
    model = km.load("flu-1918")
    km.simulate(model, 10)
    km.simulate(model.replace(immunity=km.Waning(time=km.Exponential(mean=9))), 10)
