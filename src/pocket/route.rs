//! Puts passes in order, from the middle of each area out to its walls, and strings them into runs.

use super::link::Floor;
use super::passes::Pass;
use super::plane::{Index, Piece, Point, bounds, length, nearest_along, reversed, started_near, stations};
use kurbo::Rect;
use std::f64::consts::TAU;

/// The radii of a helix to try, as shares of the tool's. Under 1, it leaves no core.
const HELIX_SIZES: [f64; 3] = [0.9, 0.6, 0.35];
/// How many of the nearest passes are tried for a link before the tool is lifted.
const LINK_TRIES: usize = 4;

/// How the tool gets down to the start of a run.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Descent {
    /// Straight down, where the stock is gone.
    Open,
    /// Round this centre.
    Helix(Point),
    /// To and fro along the start of the run.
    Ramp,
}

/// What the tool cuts at one depth between going down and coming up.
#[derive(Clone, Debug)]
pub struct Run {
    pub descent: Descent,
    pub path: Vec<Piece>,
}

/// A pocket, a corner or a channel, which is cut to its full depth before the next.
#[derive(Clone, Debug)]
pub struct Area {
    pub runs: Vec<Run>,
    /// The link from the end of one depth to the start of the next, if there is one.
    pub back: Option<Vec<Piece>>,
}

/// Which passes wait for which, and which belong together.
struct Order {
    /// For each pass, those just outside it.
    outer: Vec<Vec<usize>>,
    /// For each pass, how many just inside it are not yet cut.
    waits: Vec<usize>,
    areas: Vec<Vec<usize>>,
}

fn leader(leaders: &mut [usize], mut pass: usize) -> usize {
    while leaders[pass] != pass {
        leaders[pass] = leaders[leaders[pass]];
        pass = leaders[pass];
    }
    pass
}

impl Order {
    fn new(passes: &[Pass], floor: &Floor<'_>) -> Self {
        let (width, step) = (2.0 * floor.cutter.radius, floor.cutter.step);
        let (mut outer, mut waits) = (vec![Vec::new(); passes.len()], vec![0; passes.len()]);
        let mut leaders: Vec<usize> = (0..passes.len()).collect();
        for (id, pass) in passes.iter().enumerate() {
            for (_, point) in stations(&pass.path, (2.0 * width).max(length(&pass.path) / 200.0)) {
                floor.pieces.in_disc((point, width), |_, piece| {
                    let other = floor.owners[piece];
                    let distance = if other == id { f64::INFINITY } else { floor.pieces.pieces[piece].distance(point) };
                    if distance < width {
                        let (one, other) = (leader(&mut leaders, id), leader(&mut leaders, other));
                        leaders[one.max(other)] = one.min(other);
                    }
                    if passes[other].rank < pass.rank && distance < 1.01 * step && !outer[id].contains(&other) {
                        outer[id].push(other);
                        waits[other] += 1;
                    }
                });
            }
        }
        let mut areas = vec![Vec::new(); passes.len()];
        (0..passes.len()).for_each(|id| areas[leader(&mut leaders, id)].push(id));
        areas.retain(|area| !area.is_empty());
        Self { outer, waits, areas }
    }
}

struct Router<'a> {
    passes: &'a [Pass],
    boxes: Vec<Rect>,
    floor: Floor<'a>,
    order: Order,
    helical: bool,
    at: Point,
}

impl Router<'_> {
    /// The start of a pass that is nearest to the tool.
    fn start(&self, id: usize) -> Point {
        let pass = &self.passes[id];
        let (first, last) = (pass.path[0].from, pass.path[pass.path.len() - 1].to);
        match pass.closed {
            true => nearest_along(&pass.path, self.at).1,
            false if pass.is_reversible() && (last - self.at).length() < (first - self.at).length() => last,
            false => first,
        }
    }

    fn path_from(&self, id: usize, start: Point) -> Vec<Piece> {
        let pass = &self.passes[id];
        match pass.closed {
            true => started_near(&pass.path, start),
            false if start == pass.path[0].from => pass.path.clone(),
            false => reversed(&pass.path),
        }
    }

    /// The few passes of `ready` that start nearest to the tool, with those starts.
    fn nearest(&self, ready: &[usize]) -> Vec<(f64, usize, Point)> {
        let gap = |id: usize| {
            let (Rect { x0, y0, x1, y1 }, at) = (self.boxes[id], self.at);
            (Point::new(at.x.clamp(x0, x1), at.y.clamp(y0, y1)) - at).length()
        };
        let mut by_box: Vec<(f64, usize)> = ready.iter().map(|id| (gap(*id), *id)).collect();
        by_box.sort_by(|one, other| one.0.total_cmp(&other.0));
        let mut found: Vec<(f64, usize, Point)> = Vec::new();
        for (least, id) in by_box {
            if found.get(LINK_TRIES - 1).is_some_and(|last| last.0 <= least) {
                break;
            }
            let start = self.start(id);
            let distance = (start - self.at).length();
            found.insert(found.partition_point(|other| other.0 <= distance), (distance, id, start));
        }
        found.truncate(LINK_TRIES);
        found
    }

    /// The way down to a pass: the descent, a step over if it takes one, and the pass's own path.
    fn enter(&self, id: usize) -> (Descent, Option<Piece>, Vec<Piece>) {
        let (pass, floor) = (&self.passes[id], &self.floor);
        let mut starts = vec![pass.path[0].from];
        if pass.closed {
            let spacing = floor.cutter.radius.max(length(&pass.path) / 64.0);
            starts = stations(&pass.path, spacing).into_iter().map(|(_, point)| point).collect();
        } else if pass.is_reversible() {
            starts.push(pass.path[pass.path.len() - 1].to);
        }
        starts.sort_by(|one, other| (*one - self.at).length().total_cmp(&(*other - self.at).length()));
        for &start in &starts {
            if floor.was_open(start) {
                return (Descent::Open, None, self.path_from(id, start));
            } else if let Some(step) = floor.step_to(start) {
                return (Descent::Open, Some(step), self.path_from(id, start));
            }
        }
        // From the middle of a long side, the steps over to the passes outside it are square to them.
        let longest = pass.path.iter().max_by(|one, other| one.length().total_cmp(&other.length()));
        if let Some(piece) = longest.filter(|_| pass.closed) {
            starts.insert(0, piece.at(0.5));
        }
        for size in HELIX_SIZES.into_iter().filter(|_| self.helical) {
            for &start in starts.iter().take(16) {
                if let Some(centre) = self.helix(&pass.path, start, size * floor.cutter.radius) {
                    return (Descent::Helix(centre), None, self.path_from(id, start));
                }
            }
        }
        (Descent::Ramp, None, self.path_from(id, starts[0]))
    }

    /// The centre of a circle through `start` that keeps off the walls; if it can be, one that runs into the path.
    fn helix(&self, path: &[Piece], start: Point, radius: f64) -> Option<Point> {
        let cutter = self.floor.cutter;
        let piece = path.iter().min_by(|one, other| one.distance(start).total_cmp(&other.distance(start)))?;
        let inward = piece.heading(piece.nearest(start)).turn_90().atan2() + if cutter.climb { 0.0 } else { TAU / 2.0 };
        let has_room = |centre: &Point| self.floor.outline.walls.distance(*centre) >= cutter.standoff + radius;
        let centre = |eighths: f64| start + Point::from_angle(inward + eighths * TAU / 8.0) * radius;
        [0.0, 1.0, -1.0, 2.0, -2.0, 3.0, -3.0, 4.0].into_iter().map(centre).find(has_room)
    }

    fn area(&mut self, members: &[usize]) -> Area {
        let mut ready: Vec<usize> = members.iter().copied().filter(|id| self.order.waits[*id] == 0).collect();
        let (mut runs, mut last, mut closed) = (Vec::<Run>::new(), Vec::new(), false);
        while !ready.is_empty() {
            let near = self.nearest(&ready);
            let linked = near.iter().filter(|_| !last.is_empty()).find_map(|(_, id, start)| {
                self.floor.link(&last, closed, *start).map(|link| (*id, link, self.path_from(*id, *start)))
            });
            let (id, link, path) = linked.unwrap_or_else(|| {
                // To begin with the innermost pass leaves the most to be reached by stepping over.
                let innermost = || ready.iter().copied().max_by_key(|id| self.passes[*id].rank);
                let id = runs.is_empty().then(innermost).flatten().unwrap_or(near[0].1);
                let (descent, step, path) = self.enter(id);
                runs.push(Run { descent, path: Vec::new() });
                (id, Vec::from_iter(step), path)
            });
            if let Some(run) = runs.last_mut() {
                run.path.extend(link.iter().chain(&path));
            }
            (self.at, closed, last) = (path[path.len() - 1].to, self.passes[id].closed, path);
            self.floor.done[id] = true;
            ready.retain(|other| *other != id);
            for &outer in &self.order.outer[id] {
                self.order.waits[outer] -= 1;
                ready.extend((self.order.waits[outer] == 0).then_some(outer));
            }
        }
        let back = self.floor.link(&last, closed, runs[0].path[0].from);
        Area { runs, back }
    }
}

/// Visits `places` by always going to the nearest that is left. `visit` says where it ends.
pub fn tour(places: Vec<Point>, mut visit: impl FnMut(usize) -> Point) {
    let mut visited = vec![false; places.len()];
    let index = Index::new(places.into_iter().map(Piece::point).collect());
    let mut at = index.bounds().origin().to_vec2();
    while let Some((next, _)) = index.nearest(at, f64::INFINITY, |id| !visited[id]) {
        visited[next] = true;
        at = visit(next);
    }
}

/// The areas in the order in which they are cut. Without `helical`, every descent into stock is a ramp.
pub fn route<'a>(passes: &'a [Pass], floor: Floor<'a>, helical: bool) -> Vec<Area> {
    let mut order = Order::new(passes, &floor);
    let members = std::mem::take(&mut order.areas);
    let (boxes, at) =
        (passes.iter().map(|pass| bounds(&pass.path)).collect(), floor.pieces.bounds().origin().to_vec2());
    let mut router = Router { passes, boxes, floor, order, helical, at };
    let mut areas = Vec::new();
    tour(members.iter().map(|area| passes[area[0]].path[0].from).collect(), |next| {
        areas.push(router.area(&members[next]));
        router.at
    });
    areas
}
