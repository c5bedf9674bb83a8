"""Newton potentials in 3-D: of a density that fades, and of one that ends at a cube's faces."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy import fft, ndimage
from scipy.spatial import KDTree
from scipy.special import erf

import aaviz
from aaviz._common.arrays import Floats
from aaviz.basics._cells import product_grid
from aaviz.basics._polynomials import multi_indices
from aaviz.fitting._compiling import compile_all

from .common import isolated, show, timed

HALF = 4  # of the box of the fading density


WAVE = np.array([1, 0.5, 0])


def clamped(x: Floats) -> Floats:
    """Π(1 − x_i²)² cos(x₁ + x₂/2) in [−1, 1]ⁿ, and 0 outside. Its gradient is continuous."""
    return np.prod((1 - x * x).clip(0) ** 2, axis=1) * np.cos(x @ WAVE[: x.shape[1]])


def clamped_source(x: Floats) -> Floats:
    """−Δ of that inside. It does not vanish on the faces, and its potential is `clamped`."""
    wave, bumps = WAVE[: x.shape[1]], (1 - x * x) ** 2
    cos, sin = np.cos(x @ wave), np.sin(x @ wave)
    total = wave @ wave * bumps.prod(axis=1) * cos
    for axis, t in enumerate(x.T):
        others = np.delete(bumps, axis, axis=1).prod(axis=1)
        total -= others * ((12 * t * t - 4) * cos + 8 * t * (1 - t * t) * wave[axis] * sin)
    return total


def by_aaviz(nodes: Floats, density: Floats) -> Floats:
    return aaviz.potential(aaviz.QuasiInterpolant(nodes, density, order=6), "laplace", nodes)


def gridded(nodes: Floats, density: Floats, grid: Floats, size: int = 100) -> Floats:
    """At each grid point, a weighted least-squares polynomial of degree 5 on `size` neighbours."""
    tree, powers = KDTree(nodes), multi_indices(3, 5)

    def fit(points: Floats) -> Floats:
        distance, near = tree.query(points, size)
        z = (nodes[near] - points[:, None]) / distance[:, -1:, None]
        table = np.stack([np.ones_like(z), *np.cumprod([z] * 5, axis=0)], axis=1).swapaxes(2, 3)
        V = table[:, powers[:, 0], 0] * table[:, powers[:, 1], 1] * table[:, powers[:, 2], 2]
        weighted = V * ((1.01 - (distance / distance[:, -1:]) ** 2) ** 2)[:, None]
        return np.linalg.solve(weighted @ V.mT, weighted @ density[near][..., None])[:, 0, 0]

    with ThreadPoolExecutor() as pool:
        return np.concatenate(list(pool.map(fit, np.array_split(grid, len(grid) // 50))))


def by_fft(nodes: Floats, density: Floats, count: int = 48) -> Floats:
    """A grid, the Green's function cut off beyond the box's diagonal, and quintic splines."""
    axis, h = np.linspace(-HALF, HALF, count, retstep=True)
    values = gridded(nodes, density, product_grid([axis] * 3)).reshape([count] * 3)
    size, reach, halo = 3 * count, 2 * HALF * np.sqrt(3), 12
    k = 2 * np.pi * fft.fftfreq(size, h)
    lengths = np.sqrt(k[:, None, None] ** 2 + k[:, None] ** 2 + k[: size // 2 + 1] ** 2)
    green = reach**2 / 2 * np.sinc(reach * lengths / (2 * np.pi)) ** 2
    spectrum = green * fft.rfftn(np.pad(values, halo), [size] * 3, workers=-1)
    v = fft.irfftn(spectrum, [size] * 3, workers=-1)[(slice(count + 2 * halo),) * 3]
    return ndimage.map_coordinates(v, (nodes.T + HALF) / h + halo, order=5, mode="nearest")


def by_charges(nodes: Floats, density: Floats) -> Floats:
    import fmm3dpy

    charges = (2 * HALF) ** 3 / len(nodes) * density
    return fmm3dpy.lfmm3d(eps=1e-5, sources=nodes.T, charges=charges, pg=1).pot


METHODS = {
    "aaviz order 6": by_aaviz,
    "local polynomials and FFT": by_fft,
    "fmm3dpy, point charges": by_charges,
}


def fading(method: str) -> tuple[float, float]:
    """e^(−|x|²) at its 200,000 random samples."""
    nodes = np.random.default_rng(0).uniform(-HALF, HALF, (200_000, 3))
    r = np.linalg.norm(nodes, axis=1)
    compile_all()
    result, seconds = timed(lambda: METHODS[method](nodes, np.exp(-r * r)))
    return seconds, np.abs(result - np.sqrt(np.pi) * erf(r) / (4 * r)).max()


def cube() -> tuple[float, float]:
    """From 80,000 nodes, at 200,000 targets; some lie on faces, edges and corners, or outside."""
    rng, box = np.random.default_rng(0), aaviz.Box([(-1, 1)] * 3)
    nodes, x = rng.uniform(-1, 1, (80_000, 3)), rng.uniform(-1, 1, (200_000, 3))
    x[:1000], x[1000:2000] = (2 * x[:1000]).clip(-1, 1), 1.2 * x[1000:2000]
    source = clamped_source(nodes)
    compile_all()
    result, seconds = timed(
        lambda: aaviz.potential(
            aaviz.QuasiInterpolant(nodes, source, order=6), "laplace", x, domain=box
        )
    )
    return seconds, np.abs(result - clamped(x)).max()


def run() -> None:
    results = {method: isolated(fading, method) for method in METHODS}
    results["aaviz order 6, the cube"] = isolated(cube)
    seconds = results["aaviz order 6"][0][0]
    show(
        [
            {"method": m, "seconds": t, "time ratio": t / seconds, "max error": e, "peak MB": peak}
            for m, ((t, e), peak) in results.items()
        ]
    )
