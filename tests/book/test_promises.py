"""Whatever a chapter says will happen, under "Try this" or in an answer, is computed here."""

import functools
import re

import nbformat
import numpy as np
import pytest
import sympy
from helpers import worst
from pytest import approx
from scipy import special, stats

import aaviz
from aaviz import paper, symbolic, view
from aaviz.view.data._data_explorer import _terrain
from aaviz.view.experiments._gridded import steps_table
from book.cells import run_cells
from book.outputs import NOTEBOOKS
from book.pages import NEEDS_KERNEL
from book.tries import TRIES

PROMISES = {}
pytestmark = pytest.mark.filterwarnings("ignore::aaviz.AccuracyWarning")


def promise(chapter, *titles):
    def register(check):
        PROMISES.update({(chapter, title): check for title in titles})
        return check

    return register


def error(experiment, **parameters):
    return experiment(**parameters).max_error


def gain(experiment, before, after, **fixed):
    return error(experiment, **fixed | before) / error(experiment, **fixed | after)


def halving(experiment, h, **fixed):
    return gain(experiment, {"h": h}, {"h": h / 2}, **fixed)


def remainder(**parameters):
    return paper.theta(**parameters).max_remainder


@promise(1, "Shrink h.")
def halving_h_quarters_the_error_until_it_saturates():
    assert halving(paper.uniform, 1 / 16) == approx(4, rel=0.03)
    finest = paper.uniform(h=2**-20)
    assert finest.max_error == approx(5e-9, rel=0.1)
    assert worst(finest.error, finest.saturation) < finest.max_error / 100


@promise(1, "Lower D to 1.")
def a_lower_D_helps_a_coarse_step_and_raises_the_saturation():
    assert gain(paper.uniform, {"D": 2}, {"D": 1}, h=1 / 8) == approx(2, rel=0.07)
    assert 1e4 < gain(paper.uniform, {"D": 1}, {"D": 2}, h=2**-20) < 3e4


@promise(1, "Raise N to 4.")
def order_4_converges_faster_and_saturates_higher():
    assert halving(paper.uniform, 1 / 16, order=4) == approx(16, rel=0.07)
    assert gain(paper.uniform, {"order": 4}, {"order": 2}, h=2**-20) == approx(20, rel=0.05)


@promise(1, "Choose the kink")
def a_kink_has_order_1_whatever_N_is():
    for order in (2, 4, 6, 8):
        assert halving(paper.uniform, 1 / 8, order=order, function="|x|") == approx(2)


@promise(1, "A parabola.")
def the_error_of_a_parabola_is_a_constant():
    assert worst(paper.uniform(function="x²", D=4, h=0.1).error, 4 * 0.1**2 / 2) < 1e-12


@promise(1, "Single precision.")
def single_precision_needs_a_D_of_1_7():
    assert aaviz.D_for_tolerance(1e-7) == approx(1.70, abs=0.005)


def table(**parameters):
    return steps_table(1)(view.explore(paper.gridded, **parameters).parameters)


@promise(2, "Read the table.")
def the_table_of_steps_ends_at_order_2():
    assert table().iloc[-1, 2:].tolist() == approx([2, 1.22], abs=0.005)


@promise(2, "Move κ to 0.")
def without_jitter_the_error_is_that_of_the_lattice():
    on_lattice, unjittered = paper.uniform(h=1 / 32), paper.gridded(kappa=0)
    expected = np.interp(unjittered.x[::128], on_lattice.x, on_lattice.error)
    assert worst(unjittered.error[::128], expected) < 1e-12


@promise(2, "Raise N to 6.")
def order_6_stalls_unless_D_is_raised():
    stalled, wide = table(order=6), table(order=6, D=4.0)
    assert stalled["max on [−1, 1]"].iloc[-3:].tolist() == approx([1e-6] * 3, rel=0.2)
    assert wide["order"].iloc[2:].min() > 5.5


@promise(2, "Type")
def a_square_root_has_order_one_half():
    assert table(function="sqrt(abs(x))")["order"].iloc[1:].tolist() == approx([0.5] * 5, abs=0.01)


@promise(2, "Step through the seeds.")
def test_the_constant_of_table_1_scatters_and_its_order_does_not():
    finest = [paper.table1(D=2, seed=seed, draws=1).iloc[-1] for seed in range(20)]
    constants = [row["ours"] / row["h"] ** 2 for row in finest]
    assert np.median(constants) == approx(-2, abs=0.3) and np.ptp(constants) > 0.3
    assert [row["order"] for row in finest] == approx([2] * 20, abs=0.02)


@promise(2, "Take the jitter away.", "Lower D to 0.5.")
def test_table_1_without_jitter_and_with_narrow_gaussians():
    finest = paper.table1(D=[2, 3.5], kappa=0, draws=1).groupby("D").last()
    assert (finest["ours"] / finest["h"] ** 2).tolist() == approx([-2, -3.5], abs=0.01)
    assert paper.table1(D=0.5, draws=1)["ours"].tolist() == approx([0.03] * 5, abs=0.005)


@promise(2, "No star.")
def without_stars_the_order_falls_to_1():
    def miss(h):
        nodes, x = aaviz.jittered_nodes([(-2, 2)], h)[:, 0], np.linspace(-1, 1, 2001)
        bumps = aaviz.generating_function(
            ((x[:, None] / h - np.round(nodes / h)) / 2**0.5)[..., None]
        )
        return np.sqrt(np.mean((bumps @ np.sin(nodes) / 2**0.5 - np.sin(x)) ** 2))

    assert np.log2(miss(1 / 64) / miss(1 / 512)) / 3 == approx(1, abs=0.15)


@promise(2, "Exactness.")
def order_4_reproduces_a_cubic_but_no_quartic():
    cubic, quartic = (error(paper.gridded, order=4, D=5.0, function=u) for u in ("x^3", "x^4"))
    assert cubic < 1e-12 < 1e-6 < quartic


@promise(3, "Move D₀ up to D.")
def the_weighted_T_tends_to_a_monomial_as_D0_nears_D():
    result = paper.hermite(D0=1.99)
    limit = (result.x / np.sqrt(2)) ** 3 * np.exp(-(result.x**2) / 2)
    assert worst(result.weighted_T, limit) < 0.02 * worst(limit)


@promise(3, "Move D₀ down to 0.1.")
def a_small_D0_makes_T_large():
    growth = worst(paper.hermite(D0=0.1).weighted_T) / worst(paper.hermite().weighted_T)
    assert growth == approx(80, abs=5)


@promise(3, "Raise β to 8.")
def an_even_beta_has_only_even_parts():
    parts = paper.hermite(beta=8).construction.parts.coefficients
    assert np.flatnonzero(np.abs(parts).max(axis=1) > 1e-9).tolist() == [0, 2, 4, 6, 8]


@promise(3, "A recurrence.", "A special width.")
def S_has_a_recurrence_and_C_simplifies_at_half_of_D():
    x, y, D = sympy.symbols("x y D", positive=True)
    S = [symbolic.S(k, x) for k in range(7)]
    assert all(sympy.expand(2 * S[k + 1] - k * S[k - 1] + x * S[k]) == 0 for k in range(1, 6))
    assert sympy.simplify(symbolic.C(0, 0, x, y, D, D / 2) / sympy.exp(4 * x * y / D)) == 1


FIGURE_6 = {"degree": 2, "sigma_size": 3}


@promise(4, "Pin, and raise L to 4.", "Raise L to 4, and D to 3.")
def degree_4_reaches_the_saturation_of_D_2_but_not_of_D_3():
    settled, wider = (paper.theta(degree=4, sigma_size=3, D=D) for D in (2, 3))
    assert settled.max_remainder < settled.saturation_level / 5
    assert 1e4 < settled.saturation_level / wider.saturation_level < 3e4
    assert wider.max_remainder > 10 * wider.saturation_level


@promise(4, "Lower D₀ to 0.5.")
def a_small_D0_spoils_theta():
    assert 5000 < gain(paper.theta, {"D0": 0.5}, {}, **FIGURE_6) < 30_000


@promise(4, "Move κ to 0.")
def without_jitter_degree_0_leaves_no_remainder():
    assert remainder(kappa=0, degree=0, sigma_size=3) < 1e-13


@promise(4, "Remove the node nearest to 0.")
def a_removed_node_raises_the_error_only_nearby():
    before = paper.theta(**FIGURE_6)
    nodes = np.delete(before.nodes, np.abs(before.nodes).argmin())
    after, near = paper.theta(nodes=nodes, **FIGURE_6), np.abs(before.x) < 2
    assert worst(after.error[near]) > 3 * worst(before.error[near])
    assert worst(after.error[[0, -1]], before.error[[0, -1]]) < 0.1 * after.max_error


@promise(4, "Raise L from 2 to 5.", "Go on to L = 6.")
def the_local_terms_grow_up_to_degree_5_and_collapse_at_6():
    runs = [paper.local_problem(degree=L) for L in (2, 3, 4, 5, 6)]
    largest = [worst(run.terms) for run in runs]
    assert (largest[0], largest[3]) == (approx(1, abs=0.05), approx(12.5, abs=0.05))
    assert largest[3] / runs[3].target.max() == approx(30, abs=2)
    assert np.all(np.diff(largest[:4]) > 0)
    assert np.all(np.diff([run.max_error for run in runs[:4]]) < 0)
    assert largest[4] < 0.3
    assert runs[4].max_error < 1e-12


@promise(4, "One node, no polynomial.")
def the_coefficient_of_a_single_node_has_a_closed_form():
    theta = aaviz.PartitionOfUnity([0.3], 1.0, degree=0, sigma_size=1)
    assert theta.coefficients.item() == approx(np.exp(-(3 * 2 - 2 * 1.5) * 0.3**2 / (2 * 1.5**2)))


def advised(tolerance):
    return aaviz.advise(aaviz.jittered_nodes([(-25, 25)], 1.0), tolerance, h=1.0, bounds=[(-5, 5)])


@promise(4, "The cheapest Θ.")
def the_cheapest_theta_has_few_unknowns_and_nearly_the_least_D():
    advice = advised(1e-6)
    assert 8 <= advice.unknowns <= 10
    assert 0 < advice.D - aaviz.D_for_tolerance(1e-6) < 0.2


@promise(5, "Take the paper's split, and raise L to 8.")
def the_papers_split_still_fails_at_degree_8():
    assert paper.two_scales(split="paper", degree=8).error.min() < -0.1


@promise(5, "Shrink Ω to 4.")
def a_narrow_fine_region_is_refused():
    with pytest.raises(ValueError, match="at least 9 wide"):
        paper.two_scales(radius=4)


@promise(5, "Lower H to 1/4.")
def a_smaller_ratio_widens_the_collar_and_lowers_the_level():
    half, quarter = paper.two_scales(), paper.two_scales(ratio=1 / 4)
    assert quarter.collar > half.collar
    assert np.exp(-2 * np.pi**2) < quarter.level < half.level / 10


@promise(5, "The mass.", "A gentle step.")
def a_mask_sums_to_the_inverse_ratio_and_a_gentle_step_is_inexact():
    assert aaviz.refinement_mask(1 / 3, 2, 1).weights.sum() == approx(3, rel=1e-6)
    assert [f"{aaviz.refinement_mask(H, 2, 1).level:.0e}" for H in (0.9, 0.5)] == ["2e-02", "4e-07"]


@promise(6, "Shrink the radii to 0.15.")
def radii_that_leave_a_gap_are_refused():
    with pytest.raises(ValueError, match=r"uncovered: s = \S+ at"):
        paper.basis_partition(overlap=0.15)


@promise(6, "Raise L from 6 to 16.")
def a_higher_degree_helps_gaussians_more_than_wendlands_bumps():
    wendland, gaussian = (
        gain(paper.basis_partition, {}, {"degree": 16}, basis=basis)
        for basis in ("wendland", "gaussian")
    )
    assert 1 < wendland < 10 < gaussian < 30


@promise(6, "Double the radii, and then triple them.")
def wider_bumps_lower_the_error():
    single, double, triple = (error(paper.basis_partition, overlap=k) for k in (1, 2, 3))
    assert triple < double < single == approx(2 * triple, rel=0.1)


@promise(6, "Nothing to repair.")
def b_splines_on_a_lattice_already_add_up_to_1():
    theta = aaviz.BasisPartition(np.arange(21), 2.0, basis="bspline", degree=0)
    assert worst(theta(np.linspace(5, 15, 77)), 1) < 1e-14


@promise(6, "Why cover?")
def the_error_peaks_where_the_cover_is_thin():
    with pytest.warns(aaviz.AccuracyWarning, match="s ranges from"):
        result = paper.basis_partition(overlap=0.25)
    assert result.max_error == approx(20 * error(paper.basis_partition), rel=0.1)
    assert result.basis_sum[np.abs(result.error).argmax()] < np.median(result.basis_sum) / 10


@promise(7, "Switch Θ to ridge 1e-13.", "Switch Θ to ridge 1e-8.")
def a_larger_ridge_makes_the_blend_stable():
    plain, loose, damped = (
        paper.scattered(theta=t) for t in ("default", "ridge 1e-13", "ridge 1e-8")
    )
    assert loose.stability > 10
    assert loose.max_error > 10 * plain.max_error
    assert damped.stability < 2
    assert damped.max_error < 2 * plain.max_error


@promise(7, "Choose the jump")
def the_error_of_a_jump_stays_local():
    for h in (1 / 32, 1 / 128):
        result = paper.scattered(function="sign(x)", h=h)
        assert result.max_error > 0.5
        assert worst(result.error[np.abs(result.x) > 10 * h]) < 1e-6


@promise(7, "Widen the peak to 0.2.")
def two_scales_gain_less_on_a_broad_peak():
    sharp, broad = (paper.sharp_feature(width=width) for width in (0.04, 0.2))
    assert (
        sharp.one_scale_error / sharp.max_error > 30 > 10 > broad.one_scale_error / broad.max_error
    )


@promise(7, "The floor.", "Interpolation?")
def a_given_step_saturates_and_only_local_scales_interpolate():
    assert error(paper.scattered, function="1") == approx(5e-9, rel=0.1)
    nodes = aaviz.jittered_nodes([(-1, 1)], 1 / 8)[:, 0]
    assert (
        worst(aaviz.ScatteredQuasiInterpolant(nodes, abs(nodes), 1 / 8)(nodes), abs(nodes)) > 1e-3
    )
    assert worst(aaviz.ScatteredQuasiInterpolant(nodes, abs(nodes))(nodes), abs(nodes)) < 1e-12


@promise(8, "Go from N = 2 to 8, at h = 1/2 and at h = 1/8.")
def a_high_order_of_cubature_pays_more_at_a_fine_step():
    coarse, fine = (gain(paper.cubature, {"order": 2}, {"order": 8}, h=h) for h in (1 / 2, 1 / 8))
    assert coarse < 100 < 1000 < fine


@promise(8, "Switch to the Yukawa kernel.")
def the_yukawa_error_fades_far_away():
    assert abs(paper.cubature(kernel="yukawa").error[-1]) < abs(paper.cubature().error[-1]) / 100


@promise(8, "Switch to scattered centres.")
def scattered_and_gridded_centres_give_the_same_potential():
    assert worst(paper.cubature(centres="scattered").computed, paper.cubature().computed) < 0.005


@promise(8, "Choose the box, and then the ball, at N = 8 and h = 1/8.")
def a_box_keeps_the_accuracy_and_a_ball_loses_it_at_its_surface():
    box, ball = (paper.cubature(domain=name, order=8, h=1 / 8) for name in ("box", "ball"))
    errors = np.abs(ball.error)
    assert box.max_error < 1e-6 < errors.max()
    assert abs(ball.x[errors.argmax()] - 1) < 0.2
    assert errors[ball.x > 3].max() < 1e-6


@promise(8, "From afar.", "Heat.")
def the_far_field_and_the_heat_of_a_gaussian_have_closed_forms():
    assert aaviz.radial_potential("laplace", 4, 3) == approx(np.pi**1.5 / (16 * np.pi), rel=1e-7)
    assert aaviz.radial_potential("heat", 2, 3, t=0.5) == approx(3**-1.5 * np.exp(-4 / 3))


@promise(9, "Set the smoothing to 2, and press Fit.", "Does the order help?")
def smoothing_flattens_the_terrain_and_the_order_changes_little():
    points, values = _terrain().points([0, 1, 2])
    fits = [
        aaviz.QuasiInterpolant(points[2000:], values[2000:], **options)
        for options in ({}, {"smoothing": 2}, {"order": 8})
    ]
    plain, smoothed, high = (np.std(f(points[:2000]) - values[:2000]) for f in fits)
    slopes = [np.std(f(points[:2000], nu=(1, 0))) for f in fits[:2]]
    assert smoothed > 1.2 * plain
    assert slopes[1] < 0.8 * slopes[0]
    assert high == approx(plain, rel=0.05)


@promise(9, "The edge.")
def the_fit_is_accurate_at_the_edge():
    nodes, corners = np.random.default_rng(0).random((2000, 2)), np.array([[0, 0], [1, 0.5]])
    assert (
        worst(
            aaviz.QuasiInterpolant(nodes, np.sin(nodes @ [3, 2]))(corners), np.sin(corners @ [3, 2])
        )
        < 1e-3
    )


@promise(10, "Pin, and trade nodes for degree.")
def a_high_degree_beats_many_nodes():
    assert remainder(degree=1, sigma_size=6) > 1000 * remainder(degree=5, sigma_size=2)


@promise(10, "Ask for 10⁻¹⁰, and press Advise.")
def a_tight_tolerance_needs_a_D_above_2():
    assert advised(1e-10).D > 2


@promise(10, "The promised degree.")
def the_bound_on_r_asks_for_degree_11():
    nodes = np.arange(9) + 0.5
    bounds = [aaviz.PartitionOfUnity(nodes, 1.0, degree=L, sigma_size=1).r_bound for L in (10, 11)]
    assert np.sqrt(bounds[0].max()) > 1e-8 > np.sqrt(bounds[1].max())


@promise(10, "Squared trouble.")
def normal_equations_lose_digits_that_least_squares_keep():
    rng = np.random.default_rng(0)
    left, right = (np.linalg.qr(rng.normal(size=(size, 8)))[0] for size in (30, 8))
    A, c = left * np.logspace(0, -9, 8) @ right, np.ones(8)
    assert worst(np.linalg.solve(A.T @ A, A.T @ (A @ c)), c) > 0.01
    assert worst(np.linalg.lstsq(A, A @ c)[0], c) < 1e-6


@promise(11, "Pin, and step through ten seeds.")
def the_remainder_varies_less_than_tenfold_between_seeds():
    remainders = [remainder(degree=2, seed=seed) for seed in range(10)]
    assert max(remainders) < 10 * min(remainders)


@promise(11, "Pin, and lower D₀ to 1.")
def a_lower_D0_raises_the_remainder_over_a_hundredfold():
    assert 100 < remainder(degree=2, D0=1) / remainder(degree=2) < 1000


@promise(11, "The wrong measure.", "How sure?")
def saturation_hides_the_gain_and_many_draws_settle_a_verdict():
    assert gain(paper.theta, {"degree": 3}, {"degree": 4}) == approx(1, abs=0.05)
    assert stats.binom.sf(35, 40, 0.8) == approx(0.076, abs=5e-4)
    assert stats.binom.sf(899, 1000, 0.8) < 1e-15


@functools.cache
def own_code(chapter):
    """The variables of a chapter whose experiment is its own, and its explorer."""
    variables, (explorer,) = run_cells(NOTEBOOKS[chapter - 1])
    return variables, explorer


def own_result(chapter, **settings):
    explorer = own_code(chapter)[1]
    explorer.reset()
    explorer.set(**settings)
    return explorer.result


def wave_error(**settings):
    return own_result(12, **settings).readout()["max error"]


def potential_error(**settings):
    return own_result(13, **settings).readout()["max relative error"]


@promise(12, "Move t from 0 to 8.", "Halve tau.", "Lower N to 2, and then halve tau.")
def the_front_keeps_its_speed_and_a_shorter_step_helps_only_a_high_order():
    fronts = []
    for t in range(9):
        curves = own_result(12, t=t).table()
        fronts.append(curves["x"][(curves["computed"] - 0.5).abs().idxmin()])
        assert t == 0 or abs(curves["x"][curves["error"].abs().idxmax()] - fronts[-1]) < 7
    assert np.diff(fronts) == approx(5 / np.sqrt(6), abs=0.1)
    assert wave_error() / wave_error(tau=1 / 8) == approx(4, rel=0.1)
    assert wave_error(N=2, tau=1 / 8) / wave_error(N=2) == approx(2, rel=0.1)


@pytest.mark.long
def test_the_wave_is_marched_to_the_very_time_with_any_step():
    assert wave_error(tau=0.3) == approx(wave_error(tau=1 / 4) * (0.3 * 4) ** 2, rel=0.25)
    assert wave_error(t=2.5) < wave_error(t=4)
    assert wave_error(tau=1 / 256) < wave_error(tau=1 / 16)


@promise(12, "Why not iterate?", "The price of a fit.")
def plain_iteration_diverges_and_a_fit_adds_diffusion():
    # About its centre q is radial, and Y has the kernel I₀(min(r, ρ)) K₀(max(r, ρ)) ρ.
    r = np.arange(0.005, 6, 0.01)
    Y = special.i0(np.minimum.outer(r, r)) * special.k0(np.maximum.outer(r, r)) * r * 0.01
    assert np.abs(np.linalg.eigvals(Y * 8 * np.exp(-(r**2)))).max() == approx(2, abs=0.1)
    lattice, D, h, heat_step = (own_code(12)[0][k] for k in ("lattice", "D", "h", "heat_step"))
    reached = heat_step(np.cos(2 * lattice), np.zeros(1), 0.3)
    assert reached == approx(np.exp(-4 * (0.3 + D * h**2 / 4)), abs=1e-8)


@promise(13, "Lower N to 2.", "Raise n from 100 to 1,000,000.", "Lower D to 3.")
def many_dimensions_need_a_high_order_and_a_large_D():
    assert potential_error(N=2) == approx(1)
    assert 1e-3 < potential_error(N=2, n=3) < 1e-2
    assert potential_error(n=10**6) / potential_error(n=100) == approx(1e4, rel=0.2)
    assert potential_error(D=3.0) > 10 * potential_error()
    assert potential_error() / potential_error(h=1 / 80) == approx(250, rel=0.05)
    assert potential_error(D=3.0) / potential_error(D=3.0, h=1 / 80) < 2
    assert potential_error(D=2.0) > 0.5


@promise(13, "Order 2 after all.", "A sum of products.")
def order_2_needs_a_tiny_step_and_a_sum_of_products_separates():
    smoothing, factor, t, step = (own_code(13)[0][k] for k in ("smoothing", "factor", "t", "step"))
    n, settings = 200_000, (0.0, 8, 1 / 160, 5.0)
    assert smoothing(n, 2, 5e-8, 4) == approx(1e-9)
    G = factor(*settings, lambda x: (2 - 4 * x**2) * np.exp(-(x**2)))
    assert step * np.sum(n * G * factor(*settings) ** (n - 1) * t) == approx(1, abs=1e-8)


def poisson_error(**settings):
    return own_result(14, **settings).readout()["max error"]


@promise(14, "Go from N = 4 to 8.", "Double h to 1/6.", "Switch to the L-shape.")
def the_poisson_error_follows_the_order_and_the_step_on_either_domain():
    def nodes(**settings):
        return own_result(14, **settings).readout()["nodes"]

    assert nodes(N=4) == nodes(N=8)
    assert poisson_error(N=4) > 5 * poisson_error(N=8)
    assert nodes(h=1 / 6) < nodes() / 3
    assert poisson_error(h=1 / 6) > 20 * poisson_error()
    assert 1 / 3 < poisson_error(domain="L-shape") / poisson_error() < 3


@promise(14, "The worst noise.")
def the_worst_noise_attains_the_lebesgue_constant():
    weights, lebesgue, cross = (own_code(14)[0][k] for k in ("weights", "lebesgue", "worst"))
    rows = {name: matrix[[cross]].toarray()[0] for name, matrix in weights.items()}
    for name, row in rows.items():
        assert row @ np.sign(row) == approx(lebesgue[name][cross])
    assert np.linalg.norm(rows["least-squares stars"]) < 1
    assert np.linalg.norm(rows["the paper's stars"]) > 1


@promise(14, "Coefficients are not values.")
def the_unknowns_of_collocation_are_not_the_solutions_values():
    solve, u = (own_code(14)[0][k] for k in ("solve", "u"))
    solution, v = solve("disc", 1 / 12, 4)
    assert worst(solution(solution.nodes), u(solution.nodes)) < 1e-4
    assert worst(v, u(solution.nodes)) > 0.1


@promise(14, "A corner that bites.")
def a_singular_corner_defeats_every_order():
    def singular(p):
        theta = (np.arctan2(p[:, 1], p[:, 0]) - np.pi / 2) % (2 * np.pi)
        return np.hypot(*p.T) ** (2 / 3) * np.sin(2 * theta / 3)

    solve, x = own_code(14)[0]["solve"], own_code(14)[0]["probes"]["L-shape"]
    for N in (4, 6, 8):
        solution, _ = solve("L-shape", 1 / 12, N, lambda p: np.zeros(len(p)), singular)
        errors = np.abs(solution(x) - singular(x))
        assert errors.max() > 0.01
        assert np.hypot(*x[errors.argmax()]) < 2 / 12


@pytest.mark.long
def test_rbf_interpolation_ends_between_the_orders_4_and_6():
    for _, part in own_code(14)[0]["summary"].groupby("domain"):
        ranking = part.sort_values("value error")["method"]
        assert list(ranking) == ["N = 8", "N = 6", "RBF", "N = 4", "N = 2"]


@promise(15, "Raise the order to 6.", "Move the grading to 5.", "Move the grading to 7.")
def grading_mends_the_corner_and_the_order_does_not():
    even, high = own_result(15).readout(), own_result(15, order=6)
    assert high.readout()["max error"] > 0.005
    assert high.x[high.table()["error"].abs().idxmax()] < 0.03
    graded, too_much = (own_result(15, grading=grading).readout() for grading in (5, 7))
    assert graded["nodes"] == approx(even["nodes"], rel=0.05)
    assert graded["max error"] < even["max error"] / 100
    assert too_much["max error"] > graded["max error"]


@promise(15, "A weak penalty.")
def a_weak_penalty_lets_modes_grow():
    galerkin = own_code(15)[0]["galerkin"]
    assert galerkin(penalty=1)[0][1] > 0
    assert galerkin(penalty=100)[0][0] == approx(-(special.jn_zeros(0, 1)[0] ** 2), rel=1e-6)


@promise(15, "Steps in time.")
def explicit_steps_must_be_short():
    spectra, h = (own_code(15)[0][k] for k in ("spectra", "h"))
    on_a_lattice, local = spectra.values()
    assert on_a_lattice.real.max() > 0 > local.real.max()
    tau = 2 / np.abs(local).max()
    assert tau < h**2 / 2
    assert np.abs(1 + 0.9 * tau * local).max() < 1 < np.abs(1 + 1.1 * tau * local).max()


CHECKS = {check: f"{chapter} {title}" for (chapter, title), check in PROMISES.items()}


@pytest.mark.long
@pytest.mark.parametrize("check", CHECKS, ids=CHECKS.values())
def test_what_is_promised_happens(check):
    check()


def test_every_promise_has_its_check():
    made = set()
    for path in NOTEBOOKS:
        for cell in nbformat.read(path, 4).cells:
            tries = re.findall(r"(?m)^- \*\*(.+?)\*\*", cell.source.partition("**Try this.**")[2])
            exercises = re.findall(r"(?m)^\*\*\d\. (.+?)\*\*", cell.source)
            made |= {(int(path.name[:2]), title) for title in tries + exercises}
    assert made == set(PROMISES)


def test_the_site_has_frames_for_each_thing_to_try_or_says_that_it_needs_a_kernel():
    assert set(TRIES) <= set(PROMISES)
    for path in NOTEBOOKS:
        for cell in nbformat.read(path, 4).cells:
            listed = cell.source.partition("**Try this.**")[2]
            for title, rest in re.findall(r"(?m)^- \*\*(.+?)\*\*(.*)", listed):
                assert ((int(path.name[:2]), title) in TRIES) != (NEEDS_KERNEL in rest), title
