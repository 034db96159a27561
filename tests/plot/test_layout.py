from itertools import combinations

import numpy as np
import pytest

from tests.plot.graphs import along, display_of, extents, n_crossings, random_edges


def assert_links_touch_their_own_dots_alone(display):
    dots = extents(display, display.shapes_)
    centers = np.array([dot.get_points().mean(axis=0) for dot in dots])
    for (i, j), line in display.arrows_.items():
        distance = np.linalg.norm(along(line)[::25, None] - centers, axis=2)
        ends = line.get_transform().transform(line.get_xydata()[[0, -1]])
        assert np.linalg.norm(ends[:, None] - centers, axis=2).argmin(1).tolist() == [
            i,
            j,
        ]
        assert np.delete(distance, [i, j], axis=1).min() > dots[0].width / 2


@pytest.mark.parametrize("converging", [True, False])
@pytest.mark.parametrize("seed", range(3))
def test_a_tree_has_no_crossing_and_no_link_that_skips_a_column(seed, converging):
    rng = np.random.default_rng(seed)
    name = rng.permutation(40)
    links = [(name[i], name[rng.integers(max(i - 8, 0), i)]) for i in range(1, 40)]
    edges = {link if converging else link[::-1]: 0.1 for link in links}
    display = display_of(40, edges).plot(kind="network")
    assert n_crossings(display) == 0
    column = np.unique(
        [t.get_position()[0] for t in display.labels_], return_inverse=True
    )
    assert {column[1][j] - column[1][i] for i, j in edges} == {1}


def test_crossings_are_counted():
    edges = dict.fromkeys([(0, 2), (0, 3), (1, 2), (1, 3)], 0.1)
    assert n_crossings(display_of(4, edges).plot()) == 1


def test_in_a_dense_graph_an_arrow_misses_other_nodes():
    edges = dict.fromkeys(random_edges(40, 0.15, 0, acyclic=False), 0.1)
    names = [f"A long name, {k}" for k in range(40)]
    display = display_of(40, edges, labels=dict(enumerate(names))).plot(kind="network")
    assert_links_touch_their_own_dots_alone(display)
    corners = [box.corners() for box in extents(display, display.labels_)]
    assert display.ax_.bbox.count_contains(np.vstack(corners)) == 4 * 40


def test_undirected_links_are_not_laid_out_in_columns():
    star = np.outer(np.arange(9) == 0, np.arange(9) > 0)
    display = display_of(9, {}, undirected=star).plot()
    hub, *leaves = (label.get_position() for label in display.labels_)
    assert set(display.undirected_lines_) == {(0, k) for k in range(1, 9)}
    # In columns, all the leaves would stand to one side, as if the hub drove them.
    angles = np.sort(np.angle(np.subtract(leaves, hub) @ [1, 1j], deg=True))
    assert np.diff(angles, append=angles[0] + 360).max() < 60


@pytest.mark.parametrize(("p", "density"), [(5, 1), (12, 0.3), (20, 0.17)])
def test_among_undirected_links_arrows_point_right_and_nothing_is_hidden(p, density):
    edges, plain = random_edges(p, density, 0, acyclic=True), np.zeros((p, p))
    for link in list(edges)[::2]:
        plain[link] = edges.pop(link)
    labels = {k: f"{'Wide name, ' * (k % 3)}{k}" for k in range(p)}
    display = display_of(p, edges, undirected=plain, labels=labels).plot()
    assert len(display.undirected_lines_) == np.count_nonzero(plain)
    boxes = extents(display, display.shapes_)
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert all(boxes[i].intervalx.mean() < boxes[j].intervalx.mean() for i, j in edges)
    for ends, line in (display.arrows_ | display.undirected_lines_).items():
        points = along(line)[::20]
        crossed = {k for k, box in enumerate(boxes) if box.count_contains(points)}
        assert crossed <= set(ends)


def test_lags_do_not_hide_each_other():
    edges = random_edges(12, 0.3, 0, acyclic=True)
    display = display_of(12, edges, lags=np.full((12, 12), "12h")).plot()
    assert set(display.lag_labels_) == set(edges)
    boxes = extents(display, [*display.lag_labels_.values(), *display.labels_])
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))


@pytest.mark.parametrize("scale", [(1e-3, 1e-3), (1e5, 1e5), (500, 1), (1, 0)])
def test_nodes_sit_at_their_positions(scale):
    places = 7 + np.array([(0, 0), (1, 1), (2, 2), (3, 0)]) * scale
    edges = dict.fromkeys([(0, 2), (1, 2), (3, 0)], 0.1)
    display = display_of(4, edges, pos=dict(enumerate(places))).plot()
    np.testing.assert_allclose([dot.center for dot in display.shapes_], places)
    assert_links_touch_their_own_dots_alone(display)
    boxes = extents(display, [*display.labels_, *display.shapes_])
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert boxes[-1].width == pytest.approx(boxes[-1].height, rel=0.02)


def test_a_map_keeps_its_view(pyplot):
    ax = pyplot.subplots()[1]
    ax.imshow(np.eye(2), extent=(-4, 0, 50, 53), aspect=1.6)
    pos = {0: (-2.5, 52.6), 1: (-2.2, 52.0)}
    display = display_of(2, {(0, 1): 0.1}, pos=pos).plot(ax)
    dot = extents(display, display.shapes_)[0]
    assert ax.axis() == (-4, 0, 50, 53) and ax.axison and ax.get_aspect() == 1.6
    assert dot.width == pytest.approx(dot.height)


def test_two_nodes_may_share_a_position():
    display = display_of(2, {(0, 1): 0.1}, pos={0: (1, 1), 1: (1, 1)}).plot()
    assert np.isfinite(display.arrows_[0, 1].get_xydata()).all()
    assert not extents(display, display.labels_)[0].overlaps(
        display.labels_[1].get_window_extent()
    )
