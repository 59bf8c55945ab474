//! Makes pockets and islands of closed loops, and refuses loops that cross.
//!
//! A loop inside an even number of others is a pocket, and inside an odd number an island.

use super::drawing::{Fault, Stroke, place};
use super::plane::{Index, Piece, Point, area, bounds, complement, fit, length, merged, near, reversed};
use super::site::Site;
use std::collections::{BTreeMap, BTreeSet};

/// Two parts of one loop this close, in mm, cross or touch.
const CONTACT: f64 = 1e-7;
/// Two loops this close, in mm, touch: drawings hold tangents no better.
const TOUCH: f64 = 1e-4;
/// A vertex this close to a straight edge, in mm, is on it.
const COLLINEAR: f64 = 2e-5;
/// Loops that touch over more than this, in mm, share an edge.
const SHARED_EDGE: f64 = 1.0;
/// The most walls after fitting, and the most pairs of pieces that touch. They bound the time.
const MOST_WALLS: usize = 200_000;
const MOST_CONTACTS: usize = 2_000_000;
/// Arcs of a greater radius, in mm, become lines, since controls refuse them.
const LARGEST_RADIUS: f64 = 9000.0;

pub struct Outline {
    /// The loops as they were drawn.
    pub drawn: Index,
    /// The loops that the passes follow, with the pocket on their left.
    pub loops: Vec<Vec<Piece>>,
    pub walls: Index,
    pub sites: Vec<Site>,
    /// How far the walls may be from what was drawn.
    pub fit_tolerance: f64,
    pub pockets: usize,
    pub islands: usize,
}

/// The pieces of all the loops, and the loop and the place in it of each.
struct Soup<'a> {
    loops: &'a [Stroke],
    index: Index,
    owners: Vec<(usize, usize)>,
}

impl<'a> Soup<'a> {
    fn new(loops: &'a [Stroke]) -> Self {
        let index = Index::new(loops.iter().flat_map(|one| one.path.iter().copied()).collect());
        let owners =
            loops.iter().enumerate().flat_map(|(id, one)| (0..one.path.len()).map(move |at| (id, at))).collect();
        Self { loops, index, owners }
    }

    fn fault(&self, id: usize, what: &str, at: Point, remedy: &str) -> Fault {
        Fault { line: self.loops[id].line, message: format!("{what} at {} (mm); {remedy}", place(at)) }
    }

    /// The loops that lie round a point.
    fn around(&self, point: Point) -> BTreeSet<usize> {
        let mut odd = BTreeSet::new();
        self.index.crossed(point, |piece| {
            let id = self.owners[piece].0;
            if !odd.remove(&id) {
                odd.insert(id);
            }
        });
        odd
    }

    /// Refuses a loop that meets itself. Gives, for each loop and another, a point where they touch.
    fn contacts(&self) -> Result<BTreeMap<(usize, usize), Point>, Fault> {
        let (mut touching, mut count) = (BTreeMap::new(), 0);
        for (piece, &(id, at)) in self.index.pieces.iter().zip(&self.owners) {
            let (size, mut crossing) = (self.loops[id].path.len(), None);
            self.index.beside(piece, TOUCH, |other| {
                let (other_id, other_at) = self.owners[other];
                let distance = if other_id == id { CONTACT } else { TOUCH };
                near(piece, &self.index.pieces[other], distance, |[start, end]| {
                    let point = piece.at(start.midpoint(end));
                    let is_joint =
                        start == 0.0 && (other_at + 1) % size == at || end == 1.0 && (at + 1) % size == other_at;
                    if other_id != id {
                        count += 1;
                        touching.entry((id, other_id)).or_insert(point);
                    } else if other_at != at && !is_joint {
                        crossing.get_or_insert(point);
                    }
                });
            });
            if let Some(point) = crossing {
                return Err(self.fault(id, "the outline crosses or touches itself", point, "trim it there"));
            } else if count > MOST_CONTACTS {
                return Err(self.fault(id, "too many outlines lie on one another", piece.from, "remove the copies"));
            }
        }
        Ok(touching)
    }

    /// Refuses loops that cross. Says which are copies of an earlier one.
    fn copies(&self) -> Result<Vec<bool>, Fault> {
        let mut is_copy = vec![false; self.loops.len()];
        for ((id, other), point) in self.contacts()? {
            if is_copy[id] || is_copy[other] {
                continue;
            }
            let mut side = None;
            for piece in &self.loops[id].path {
                for [start, end] in self.index.clear_of(piece, TOUCH, |piece| self.owners[piece].0 == other) {
                    let inside = self.around(piece.at(start.midpoint(end))).contains(&other);
                    if *side.get_or_insert(inside) != inside {
                        let at = Some(piece.at(start)).filter(|_| start > 0.0).unwrap_or(point);
                        let remedy = "trim them into one outline, or choose one with --layer";
                        return Err(self.fault(id, "two outlines cross", at, remedy));
                    }
                }
            }
            is_copy[id.max(other)] |= side.is_none();
        }
        Ok(is_copy)
    }

    /// How many loops lie round this one. Refuses a wall with a pocket on both sides.
    fn depth(&self, id: usize) -> Result<usize, Fault> {
        let (path, mut free) = (&self.loops[id].path, None);
        for piece in path {
            let spans = self.index.clear_of(piece, TOUCH, |other| self.owners[other].0 != id);
            free = free.or(spans.first().map(|[start, end]| piece.at(start.midpoint(*end))));
            for [start, end] in merged(complement(&spans), 0.0) {
                let t = start.midpoint(end);
                let (at, aside) = (piece.at(t), piece.heading(t).turn_90() * (10.0 * TOUCH));
                if (end - start) * piece.length() > SHARED_EDGE
                    && self.index.encloses(at + aside)
                    && self.index.encloses(at - aside)
                {
                    return Err(self.fault(
                        id,
                        "two pockets share an edge",
                        at,
                        "merge them, or draw the wall between them",
                    ));
                }
            }
        }
        let remedy = "remove one of them";
        let free = free.ok_or_else(|| self.fault(id, "an outline lies wholly on others", path[0].from, remedy))?;
        Ok(self.around(free).into_iter().filter(|other| *other != id).count())
    }
}

/// A loop with arcs in the place of runs of short lines, and no vertex along a straight edge.
fn fitted(path: &[Piece], tolerance: f64) -> Vec<Piece> {
    // From a true corner, and of equal ones the lowest, so that the result does not depend on how it was drawn.
    let sharpness = |at: usize| {
        let (before, piece) = (&path[(at + path.len() - 1) % path.len()], &path[at]);
        let turn = before.turn_into(piece).abs() + f64::from(before.is_line() != piece.is_line());
        [turn, -piece.from.y, -piece.from.x].map(|value| (value * 1e4).round() as i64)
    };
    let first = (0..path.len()).max_by_key(|at| sharpness(*at)).unwrap_or(0);
    let path = [&path[first..], &path[..first]].concat();
    let is_flat = |piece: &Piece| piece.is_line() || piece.radius > LARGEST_RADIUS;
    let mut walls = Vec::new();
    for run in path.chunk_by(|one, other| is_flat(one) && is_flat(other)) {
        if !is_flat(&run[0]) {
            walls.push(run[0]);
            continue;
        }
        let mut points = vec![run[0].from];
        for piece in run {
            // A chord over the angle a lies r·a²/8 from its arc.
            let chords = (piece.sweep.abs() * (piece.radius / tolerance).sqrt()).ceil().max(1.0);
            points.extend((1..=chords as usize).map(|chord| piece.at(chord as f64 / chords)));
        }
        let share = if points.len() == run.len() + 1 { 1.0 } else { 0.8 };
        walls.extend(fit(&points, COLLINEAR, share * tolerance));
    }
    walls
}

impl Outline {
    pub fn new(mut drawn: Vec<Stroke>, fit_tolerance: f64) -> Result<Self, Fault> {
        let mut is_copy = Soup::new(&drawn).copies()?.into_iter();
        drawn.retain(|_| is_copy.next() == Some(false));
        let soup = Soup::new(&drawn);
        let (mut loops, mut islands) = (Vec::new(), 0);
        for (id, Stroke { path, .. }) in drawn.iter().enumerate() {
            if area(path).abs() <= CONTACT * length(path) {
                return Err(soup.fault(id, "an outline has no area", path[0].from, "remove it"));
            }
            let is_island = soup.depth(id)? % 2 == 1;
            islands += usize::from(is_island);
            let path = if (area(path) < 0.0) == is_island { path.clone() } else { reversed(path) };
            // A speck of a loop must not be fitted away.
            loops.push(fitted(&path, fit_tolerance.min(bounds(&path).size().min_side() / 10.0)));
        }
        let (mut walls, mut sites) = (Vec::new(), Vec::new());
        for path in &loops {
            sites.extend(Site::of_loop(path, walls.len()));
            walls.extend(path);
        }
        if walls.len() > MOST_WALLS {
            let message =
                format!("the outline has over {MOST_WALLS} lines and arcs; raise --tolerance, or choose a --layer");
            return Err(Fault { line: None, message });
        }
        let pockets = loops.len() - islands;
        Ok(Self { drawn: soup.index, loops, walls: Index::new(walls), sites, fit_tolerance, pockets, islands })
    }
}
