import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tvgl import _kernels as kernels

rng = np.random.default_rng(0)
BLOCKS = np.where(rng.random((6, 10, 7)) < [0, 0, 0, 0.1, 0.3, 0.6, 1], np.nan, 5.0)
BLOCKS += rng.standard_t(3, BLOCKS.shape)


def test_standardize_blocks_scales_columns_and_rows_in_turn():
    values, seen = kernels.standardize_blocks(BLOCKS, 4)
    for block, found, present in zip(BLOCKS, values, seen, strict=True):
        kept = (block == block).sum(axis=0) >= 4
        assert_array_equal(present, (block == block) & kept)
        x, weights = np.ma.masked_invalid(block[:, kept]), np.ones(10)
        for _ in range(3):
            used = weights
            z = x - np.ma.average(x, axis=0, weights=used)
            z *= np.sqrt((x.count(axis=0) - 1) / (used[:, None] * z**2).sum(axis=0))
            energy = (z**2).mean(axis=1).filled()
            weights = 1 / (energy + (4 / x.count(axis=1) + 0.05) * np.sort(energy)[5])
            weights /= weights.max()
        assert_allclose(found[:, kept], z.filled(0) * np.sqrt(used)[:, None], atol=1e-12)
        assert not found[:, ~kept].any()


def test_lagged_grams_are_those_of_the_design_matrix():
    rows, weights = rng.standard_normal((2, 20, 70))
    design = np.stack([np.ones((18, 70)), rows[1:-1], rows[:-2], rows[2:]]) * weights[2:]
    assert_allclose(
        kernels.lagged_grams(rows, weights, 2), np.einsum("ati,bti->iab", design, design)
    )


def test_tie_scores_are_centred_fisher_transforms():
    values, seen = (part.T.copy() for part in kernels.standardize_blocks(BLOCKS, 4))
    neighbours, shares = (np.arange(7)[:, None] + [1, 3]) % 7, rng.standard_normal((7, 2))
    scores, totals = kernels.tie_scores(values, seen.view(np.uint8), neighbours, shares, 4)
    both = seen[:, None] & seen[neighbours]
    x, y, counts = values[:, None] * both, values[neighbours] * both, both.sum(axis=2)
    r = (x * y).sum(axis=2) / (np.sqrt((x**2).sum(axis=2) * (y**2).sum(axis=2)) + 1e-99)
    ties, weights = np.arctanh(r / 1.05), (counts >= 4) * (counts - 2) / 8
    ties -= ((ties * weights).sum(axis=2) / (weights.sum(axis=2) + 1e-99))[..., None]
    assert_allclose(scores, np.einsum("ij,ijb->ib", shares, ties * weights), atol=1e-12)
    assert_allclose(totals, np.einsum("ij,ijb->ib", abs(shares), weights))


def test_split_noise_is_the_residual_of_a_mean_for_each_side():
    weights, lengths = rng.choice([0, 0.5, 1], (12, 3)), np.array([3, 6, 9])
    values = rng.standard_normal((12, 3, 2)) * weights[..., None]
    noise = kernels.split_noise(values, weights, lengths)
    for node, length in enumerate(lengths):
        roots, late = np.sqrt(weights[:, [node]]), np.arange(12) >= 12 - length
        design, y = np.column_stack([late, ~late]) * roots, values[:, node] / (roots + 1e-99)
        assert_allclose(noise[:, node], y - design @ np.linalg.pinv(design) @ y, atol=1e-12)


def test_running_pivots_are_cholesky_diagonals():
    table, stops = rng.standard_normal((30, 4)), np.array([0, 1, 7, 7, 30])
    grams = [np.eye(4) + table[:stop].T @ table[:stop] for stop in stops]
    expected = np.linalg.cholesky(grams).diagonal(axis1=1, axis2=2)
    assert_allclose(kernels.running_pivots(table, stops), expected)


@pytest.mark.parametrize("count", [1, 4, 9])
def test_largest_in_rows_is_a_partial_sort(count):
    matrix = rng.standard_normal((5, 9))
    assert_array_equal(kernels.largest_in_rows(matrix, count), np.argsort(-abs(matrix))[:, :count])
