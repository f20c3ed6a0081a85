use super::{Drawing, Link, Rectangle, Size, lay_out};

/// Lays a graph out with random sizes, labels and dashes, and checks that nothing collides.
fn checked(seed: u64, node_count: usize, ends: &[(usize, usize)]) -> Drawing {
    let mut rng = fastrand::Rng::with_seed(seed);
    let node = |_| Size { width: rng.i64(16..250), height: rng.i64(25..100) };
    let nodes: Vec<Size> = (0..node_count).map(node).collect();
    let edge = |&(from, to): &(usize, usize)| {
        let label = rng.bool().then(|| Size { width: rng.i64(7..90), height: 14 });
        Link { from, to, label, closes_cycle: to <= from, is_dashed: rng.bool() }
    };
    let edges: Vec<Link> = ends.iter().map(edge).collect();
    let layout = lay_out(&nodes, &edges);

    let labels = layout.routes.iter().filter_map(|route| route.label);
    let obstacles: Vec<[f64; 4]> = layout.boxes.iter().copied().chain(labels).map(sides).collect();
    let is_in_view = |[left, top, right, bottom]: [f64; 4]| {
        let Size { width, height } = layout.size;
        left >= 0.0 && top >= 0.0 && right <= width as f64 && bottom <= height as f64
    };
    for (index, &obstacle) in obstacles.iter().enumerate() {
        assert!(is_in_view(obstacle), "seed {seed}");
        assert!(!obstacles[..index].iter().any(|&other| overlap(obstacle, other)), "seed {seed}");
    }
    for (edge, route) in edges.iter().zip(&layout.routes) {
        let points = route.flattened();
        for (a, b) in points.iter().zip(&points[1..]) {
            let hull = [a.0.min(b.0), a.1.min(b.1), a.0.max(b.0), a.1.max(b.1)];
            assert!(is_in_view(hull), "seed {seed}");
            assert!(!obstacles.iter().any(|&obstacle| overlap(hull, obstacle)), "seed {seed}");
        }
        let ([left, _, right, bottom], (x, y)) = (sides(layout.boxes[edge.from]), points[0]);
        assert!(left < x && x < right && y == bottom, "seed {seed}");
        let ([left, top, right, _], (x, y)) =
            (sides(layout.boxes[edge.to]), points[points.len() - 1]);
        assert!(left < x && x < right && y == top, "seed {seed}");
    }
    layout
}

fn sides(Rectangle { top_left, size }: Rectangle) -> [f64; 4] {
    let (left, top) = (top_left.x, top_left.y);
    [left, top, left + size.width, top + size.height].map(|side| side as f64)
}

/// Whether two rectangles overlap. Touching does not count, and neither does a rounding error.
fn overlap(a: [f64; 4], b: [f64; 4]) -> bool {
    a[0] + 0.01 < b[2] && b[0] + 0.01 < a[2] && a[1] + 0.01 < b[3] && b[1] + 0.01 < a[3]
}

#[test]
fn nothing_collides_in_random_graphs() {
    for seed in 0..150 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let count = rng.usize(1..25);
        let ends: Vec<_> =
            (0..rng.usize(..3 * count)).map(|_| (rng.usize(..count), rng.usize(..count))).collect();
        checked(seed, count, &ends);
    }
}

#[test]
fn nothing_collides_in_wide_fans() {
    let arm = |arm| [(0, arm), (arm, 46), (arm, 0), (0, 46), (46, 46)];
    checked(0, 47, &(1..46).flat_map(arm).collect::<Vec<_>>());
}

#[test]
fn a_loop_body_is_straight_and_in_order() {
    let layout = checked(0, 5, &[(0, 1), (1, 2), (2, 3), (3, 1), (3, 4)]);
    let axis = |node: &Rectangle| node.top_left.x + node.size.width / 2;
    for (upper, lower) in layout.boxes.iter().zip(&layout.boxes[1..]) {
        assert!(axis(upper) == axis(lower) && upper.top_left.y < lower.top_left.y);
    }
}

#[test]
fn an_empty_graph_has_an_empty_layout() {
    assert!(checked(0, 0, &[]).boxes.is_empty());
}
