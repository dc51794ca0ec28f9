"""Sparsely drilled lognormal deposits, with the truth at 5 x 5 points in every block."""

import numpy as np
from orefield.algorithms import BlockGrid, Samples

GRID = BlockGrid((0, 0), (25, 25), (80, 80))
RANGE, SPACING, NUGGET, SPREAD = 200, 100, 0.1, 0.9


def deposit(seed):
    """400 samples, half a range apart, and the true block grades."""
    random, steps = np.random.default_rng(seed), np.fft.fftfreq(512, 1 / 512) * 5
    h = np.minimum(np.hypot(steps[:, None], steps) / RANGE, 1)
    spectrum = np.fft.fft2((1 - NUGGET) * (1 - 1.5 * h + 0.5 * h**3)).real.clip(0)
    gaussian = np.fft.ifft2(np.fft.fft2(random.normal(size=h.shape)) * np.sqrt(spectrum)).real
    gaussian = gaussian[:400, :400] + np.sqrt(NUGGET) * random.normal(size=(400, 400))
    grades, step = np.exp(SPREAD * gaussian - SPREAD**2 / 2), SPACING // 5
    at = np.indices((400 // step,) * 2).reshape(2, -1).T * step
    at += random.integers(0, step, at.shape)
    samples = Samples((at + 0.5) * 5, grades[at[:, 1], at[:, 0]])
    return samples, grades.reshape(80, 5, 80, 5).mean(axis=(1, 3)).ravel()
