"""Changes in a series of radar images

Each pixel of a polarimetric radar image is a complex Wishart matrix of order 3, here with 4.4 looks. In this
made-up series a forest is cleared, a field is flooded for three dates, and a road is built. The test that a
pixel has one covariance matrix at all dates finds the changes. Its steps compare each date with those before
it, and so tell when each change came (Conradsen, Nielsen and Skriver, Determining the Points of Change in
Time Series of Polarimetric SAR Data).
"""

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure

import hypalgebra as ha

LOOKS, DATES, SIDE = 4.4, 8, 96
LEVEL = 0.01


def surface(hh, hv, vv, correlation):
    """The covariance matrix of the three channels, from their powers and the correlation of HH with VV."""
    across = correlation * np.sqrt(hh * vv)
    return np.array([[hh, 0, across], [0, hv, 0], [np.conj(across), 0, vv]])


def made_up_series():
    """dates × rows × columns × 3 × 3, by Bartlett's decomposition, which allows a fraction of a look."""
    truth = np.empty((DATES, SIDE, SIDE, 3, 3), complex)
    truth[:, :, :48] = surface(1.0, 0.4, 0.9, 0.3)  # forest
    truth[:, :, 48:] = surface(0.4, 0.05, 0.5, 0.5)  # fields
    truth[2:, 10:38, 8:36] = surface(0.12, 0.01, 0.2, 0.8)  # cleared
    truth[3:6, 14:52, 58:88] = surface(0.01, 0.001, 0.03, 0.9)  # flooded
    truth[5:, 70:78, :] = surface(12.0, 0.5, 5.0, -0.7 + 0.3j)  # built

    random = np.random.default_rng(1)
    normals = (random.normal(size=truth.shape) + 1j * random.normal(size=truth.shape)) / np.sqrt(2)
    triangle = np.tril(normals, -1)
    triangle[..., range(3), range(3)] = np.sqrt(random.gamma(LOOKS - np.arange(3), size=truth.shape[:-1]))
    root = np.linalg.cholesky(truth) @ triangle
    return root @ root.conj().swapaxes(-1, -2) / LOOKS


def test_of_no_change(images):
    """The path joins one date after another to the first."""
    matrix, count = ha.unstructured(3), len(images)
    via = [ha.separate([ha.common(matrix, same), *[matrix] * (count - same)]) for same in range(2, count)]
    return ha.lr_map([ha.Wishart(image, LOOKS) for image in images], matrix, via=via)


def next_change(found):
    """How many dates after the first it came, by the first step that rejects; 0 where none does."""
    rejects = np.array([step.pvalue <= LEVEL for step in found.steps])
    is_changed = (found.pvalue_fdr <= LEVEL) & rejects.any(axis=0)
    return np.where(is_changed, rejects.argmax(axis=0) + 1, 0)


series = made_up_series()
found = test_of_no_change(series)
first = next_change(found)

# A pixel that has changed is tested again, from the date of its change on.
second = np.zeros_like(first)
for date in range(1, DATES - 1):
    later = next_change(test_of_no_change(series[date:, first == date]))
    second[first == date] = np.where(later > 0, date + later, 0)

print(found)
for date in range(1, DATES):
    print(
        f"date {date + 1}: {(first == date).sum():4} first changes, {(second == date).sum():4} second changes"
    )

figure = Figure((11, 3.7), layout="constrained")
evidence, *of_dates = figure.subplots(1, 3)
shown = evidence.imshow(-found.log10_pvalue, cmap="magma", vmin=0)
figure.colorbar(shown, ax=evidence, shrink=0.8, label="−log₁₀ p")
evidence.set(title="Evidence of any change", xticks=[], yticks=[])
colours = ListedColormap(colormaps["Dark2"].colors[: DATES - 1]).with_extremes(under="0.93")
for axes, title, dates in zip(of_dates, ["First change", "Second change"], [first, second], strict=True):
    norm = BoundaryNorm(np.arange(1.5, DATES + 1), DATES - 1)
    shown = axes.imshow(dates + 1, cmap=colours, norm=norm, interpolation="nearest")
    axes.set(title=title, xticks=[], yticks=[])
figure.colorbar(shown, ax=of_dates, shrink=0.8, ticks=range(2, DATES + 1), label="first seen at date")
figure.savefig("radar.png", dpi=110)
