import numpy as np


def planted(seed=0, order=(0, 1, 2, 0, 2, 1, 0, 1), stay=60, p=12):
    """Return rows whose columns form three groups, other ones in each state, and the states."""
    rng, states = np.random.default_rng(seed), np.repeat(order, stay)
    groups = np.array([np.arange(p) % 3, np.arange(p) * 3 // p, np.arange(p) // 2 % 3])
    shared = np.take_along_axis(rng.standard_normal((len(states), 3)), groups[states], axis=1)
    return 1.5 * shared + rng.standard_normal(shared.shape), states
