"""The time and the memory that many subjects take."""

from collections.abc import Iterator

import numpy as np
from sklearn.metrics import adjusted_rand_score

import tvgl
from benchmarks.scale.alone import alone
from benchmarks.states import tasks


def _fit_subjects(tables: Iterator[np.ndarray]) -> tuple[int, np.ndarray]:
    model = tvgl.GraphStates(prewhiten="auto", verbose=True).fit(list(tables))
    return model.n_states_, np.concatenate(model.labels_)


def subjects(quick: bool) -> Iterator[list[str]]:
    """Fit many subjects in a process of its own, with "auto" for the count and the lags."""
    yield ["Subjects", "Rows", "Regions", "States, of 4", "ARI", "Seconds", "Peak GB"]
    size = (2, 600, 30) if quick else (100, 1000, 100)
    tables, truths = zip(*tasks.subjects(*size), strict=True)
    seconds, gigabytes, (k, labels) = alone(_fit_subjects, list(tables))
    ari = adjusted_rand_score(np.concatenate(truths), labels)
    yield [*map(str, [*size, k]), f"{ari:.3f}", f"{seconds:.0f}", f"{gigabytes:.2f}"]
