//! The Voronoi bisectors of the walls: the points that have more than one nearest wall.
//!
//! Each point of a wall has a largest disc in the pocket that touches it there, and the centres of
//! these discs are the bisectors. They are found exactly, one by one, on true arcs, and as densely
//! as it takes for straight lines to join them.

use super::offset::TIE;
use super::outline::Outline;
use super::plane::{Piece, Point};
use super::site::Site;

/// How far an edge may stray from the true bisector, in mm.
const STRAY: f64 = 0.001;
/// How far the clearance along it may be wrong, in mm.
const CLEARANCE_ERROR: f64 = 0.0002;
/// Discs whose centres are this close, in mm, are one.
const SAME_DISC: f64 = 1e-5;
/// The first and last discs of a wall are this far from its ends, in mm: in a corner itself there is none.
const INSET: f64 = 1e-6;
/// Halvings of a site, which reach the resolution of f64.
const MOST_HALVINGS: u32 = 44;
/// The share of a site that is then left.
const FINEST: f64 = 1e-13;

/// A point of a bisector, and its distance from the walls.
#[derive(Clone, Copy, Debug)]
pub struct Knot {
    pub at: Point,
    pub clearance: f64,
}

#[derive(Clone, Copy)]
struct Disc {
    /// Where it touches its site.
    t: f64,
    knot: Knot,
    /// The other wall that it touches.
    opposite: usize,
}

/// The radius at which a disc that grows from `foot` along `normal` enters `wall` by [`TIE`].
fn meeting(foot: Point, normal: Point, wall: &Piece) -> f64 {
    // With `size` the signed radius of a circle about `centre`: |foot + r·normal − centre| = |size + r − TIE|.
    let with_circle = |centre: Point, size: f64| {
        let (arm, size) = (centre - foot, size - TIE);
        let (apart, closing) = (arm.length(), arm.dot(normal) + size);
        if closing > 0.0 { (apart - size) * (apart + size) / (2.0 * closing) } else { f64::INFINITY }
    };
    let at_ends = with_circle(wall.from, 0.0).min(with_circle(wall.to, 0.0));
    let radius = if wall.is_line() {
        let inward = wall.heading(0.0).turn_90();
        ((foot - wall.from).dot(inward) + TIE) / ((normal - inward).length_squared() / 2.0)
    } else if wall.sweep < 0.0 {
        with_circle(wall.centre, wall.radius)
    } else {
        let (arm, size) = (wall.centre - foot, wall.radius + TIE);
        (size - arm.length()) * (size + arm.length()) / (2.0 * (size - arm.dot(normal)))
    };
    let touches = radius >= 0.0 && radius < at_ends && wall.distance(foot + normal * radius) < radius - TIE / 2.0;
    if touches { radius } else { at_ends }
}

struct Search<'a> {
    outline: &'a Outline,
    site: &'a Site,
}

impl Search<'_> {
    /// The radius at which `wall` stops the disc at `t`, and the wall, so that a tie goes to the lower index.
    fn limit(&self, (foot, normal): (Point, Point), wall: usize) -> (f64, usize) {
        let shape = &self.site.shape;
        let radius = if wall != self.site.wall || shape.length() == 0.0 {
            meeting(foot, normal, &self.outline.walls.pieces[wall])
        } else if shape.sweep > 0.0 {
            shape.radius
        } else {
            f64::INFINITY
        };
        (radius, wall)
    }

    /// No disc in the pocket has this radius.
    fn largest(&self) -> f64 {
        self.outline.walls.bounds().size().max_side()
    }

    /// `hints` are walls that are likely to stop it.
    fn disc(&self, t: f64, hints: [usize; 2]) -> Disc {
        let ray @ (foot, normal) = self.site.normal(t);
        let mut best = (self.largest(), self.site.wall);
        let mut try_wall = |wall| {
            let limit = self.limit(ray, wall);
            if limit < best {
                best = limit;
            }
            (foot + normal * best.0, best.0)
        };
        try_wall(hints[0]);
        self.outline.walls.in_disc(try_wall(hints[1]), |disc, wall| *disc = try_wall(wall));
        Disc { t, knot: Knot { at: foot + normal * best.0, clearance: best.0 }, opposite: best.1 }
    }

    /// Adds the discs after `first`, up to and with `last`.
    fn fill(&self, first: Disc, last: Disc, depth: u32, discs: &mut Vec<Disc>) {
        let hints = [first.opposite, last.opposite];
        let is_point = |one: &Disc, other: &Disc| (one.knot.at - other.knot.at).length() < SAME_DISC;
        if last.t - first.t <= FINEST || is_point(&first, &last) {
            return discs.push(last);
        }
        // Now and then a plain halving, which bounds the depth whatever the walls.
        if first.opposite == last.opposite || depth % 4 == 3 {
            let middle = self.disc(first.t.midpoint(last.t), hints);
            let is_on_edge = |share: f64| {
                let ray = self.site.normal(first.t + share * (last.t - first.t));
                let radius = self.limit(ray, first.opposite).0.min(self.largest());
                let (edge, at) = (Piece::line(first.knot.at, last.knot.at), ray.0 + ray.1 * radius);
                let expected = first.knot.clearance + edge.nearest(at) * (last.knot.clearance - first.knot.clearance);
                edge.distance(at) < STRAY && (radius - expected).abs() < CLEARANCE_ERROR
            };
            if [middle.opposite; 2] == hints && [0.25, 0.5, 0.75].into_iter().all(is_on_edge) {
                return discs.push(last);
            }
            self.fill(first, middle, depth + 1, discs);
            return self.fill(middle, last, depth + 1, discs);
        }
        // The place where one wall takes over from the other is found from those two alone.
        let (mut low, mut high) = (first.t, last.t);
        for _ in 0..MOST_HALVINGS {
            let t = low.midpoint(high);
            let ray = self.site.normal(t);
            *(if self.limit(ray, hints[0]) < self.limit(ray, hints[1]) { &mut low } else { &mut high }) = t;
        }
        let (before, after) = (self.disc(low, hints), self.disc(high, hints));
        self.fill(first, before, depth + 1, discs);
        discs.push(after);
        self.fill(after, last, depth + 1, discs);
    }

    /// The discs from end to end of the site, among them one at each of `places`.
    fn discs(&self, places: &[f64]) -> Vec<Disc> {
        let size = self.site.shape.length();
        let inset = if size > 0.0 { (INSET / size).min(0.25) } else { 0.0 };
        let mut discs = vec![self.disc(inset, [self.site.wall; 2])];
        for t in places.iter().copied().filter(|t| inset < *t && *t < 1.0 - inset).chain([1.0 - inset]) {
            let last = discs[discs.len() - 1];
            self.fill(last, self.disc(t, [self.site.wall, last.opposite]), 0, &mut discs);
        }
        discs
    }
}

/// The bisectors as loose straight edges, along which the clearance changes evenly.
pub fn bisectors(outline: &Outline) -> Vec<[Knot; 2]> {
    let (sites, walls) = (&outline.sites, &outline.walls.pieces);
    let mut found: Vec<Vec<Disc>> = sites.iter().map(|site| Search { outline, site }.discs(&[0.5])).collect();
    // A small island can hide between two discs of a long wall, but its own discs touch that wall.
    let mut touched = vec![Vec::new(); walls.len()];
    for (site, discs) in sites.iter().zip(&found) {
        for run in discs.chunk_by(|one, other| one.opposite == other.opposite) {
            let (first, last) = (&run[0], &run[run.len() - 1]);
            let place = |disc: &Disc| walls[disc.opposite].nearest(disc.knot.at);
            touched[first.opposite].push((place(first).midpoint(place(last)), site.wall));
        }
    }
    for (site, discs) in sites.iter().zip(&mut found).filter(|(site, _)| site.shape.length() > 0.0) {
        let is_news = |(t, wall): &&(f64, usize)| {
            let next = discs.partition_point(|disc| disc.t < *t).clamp(1, discs.len() - 1);
            *t > 0.0 && *t < 1.0 && discs[next - 1].opposite != *wall && discs[next].opposite != *wall
        };
        let mut places: Vec<f64> = touched[site.wall].iter().filter(is_news).map(|(t, _)| *t).collect();
        if !places.is_empty() {
            places.push(0.5);
            places.sort_by(f64::total_cmp);
            *discs = Search { outline, site }.discs(&places);
        }
    }
    // Each edge is found from both of its sides, and kept from one.
    let edges = sites.iter().zip(&found).flat_map(|(site, discs)| {
        let kept = discs.windows(2).filter(|pair| site.wall <= pair[0].opposite.max(pair[1].opposite));
        // Where walls touch, a disc can jump to the far side of one.
        let kept = kept.filter(|pair| {
            pair[1].t - pair[0].t > FINEST || (pair[1].knot.at - pair[0].knot.at).length() < 10.0 * STRAY
        });
        kept.map(|pair| [pair[0].knot, pair[1].knot])
    });
    let is_in_pocket = |Knot { at, clearance }: Knot| {
        clearance < STRAY
            || outline.walls.encloses(at) && outline.walls.nearest(at, clearance - STRAY, |_| true).is_none()
    };
    edges.filter(|edge| edge.iter().copied().all(is_in_pocket)).collect()
}
