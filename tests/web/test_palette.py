from itertools import combinations

import numpy as np
import pytest

from peptarium.web._figures import PALETTE

# Of linear RGB, at full severity (Machado, Oliveira and Fernandes 2009).
SIGHTS = {
    "normal": np.eye(3),
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
}
RGB_TO_XYZ = np.array(
    [[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]]
)
# In CIELAB, where about 2 is just noticeable side by side.
LEAST_DISTANCE = 15


def lab(colour, sight):
    rgb = np.array(list(bytes.fromhex(colour[1:]))) / 255
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    xyz = RGB_TO_XYZ @ np.clip(SIGHTS[sight] @ linear, 0, 1) / RGB_TO_XYZ.sum(axis=1)
    x, y, z = np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 16 / 116)
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


def alike(colours, sight):
    return [
        (one, other)
        for one, other in combinations(colours, 2)
        if np.linalg.norm(lab(one, sight) - lab(other, sight)) < LEAST_DISTANCE
    ]


@pytest.mark.parametrize("sight", SIGHTS)
def test_the_colours_of_figures_can_be_told_apart(sight):
    assert alike(PALETTE, sight) == []


def test_a_usual_red_and_green_cannot():
    assert alike(("#d62728", "#2ca02c"), "deuteranopia")
    assert not alike(("#d62728", "#2ca02c"), "normal")
