"""Loads, and the worst of a figure over a band."""

from typing import NamedTuple

import numpy as np

NO_SAMPLES = np.empty(0)


def reflection_of(z):
    return (z - 50) / (z + 50)


def impedance_from(reflection):
    return 50 * (1 + reflection) / (1 - reflection)


def decibels(power_ratio):
    return 10 * np.log10(power_ratio)


def delayed(z, f, seconds):
    """An impedance, seen through a 50 Ω line."""
    return impedance_from(reflection_of(z) * np.exp(-4j * np.pi * f * seconds))


class Sweep(NamedTuple):
    """A sampled load. Its 50 Ω reflection is linear between samples, and zero beyond them."""

    f: np.ndarray
    z: np.ndarray

    def __call__(self, f):
        return impedance_from(np.interp(f, self.f, reflection_of(self.z), left=0, right=0))


def grid(band, points, samples=NO_SAMPLES):
    """Even points across a band, and the samples within it, where a curve has corners."""
    low, high = band
    return np.union1d(np.linspace(low, high, points), samples[(low < samples) & (samples < high)])


def highest(figure, bands, samples=NO_SAMPLES):
    """The greatest of `figure(f)` over the bands."""
    peaks = []
    for band in bands:
        f = grid(band, 997, samples)
        curve = figure(f)
        top = curve.argmax()
        beside = f[max(top - 1, 0)], f[min(top + 1, len(f) - 1)]
        peaks += [curve[top], figure(grid(beside, 101)).max()]
    return max(peaks)


def lowest(figure, bands, samples=NO_SAMPLES):
    return -highest(lambda f: -figure(f), bands, samples)
