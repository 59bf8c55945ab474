//! The walls and corners from which offsets and bisectors are drawn.

use super::plane::{Piece, Point, Span};
use std::f64::consts::PI;

/// A turn within this angle of half a turn, in radians, may be a spike either way.
const SPIKE: f64 = 1e-4;

/// What an offset is drawn from: a wall, or the fan of directions round a corner that juts into the pocket.
#[derive(Clone, Copy, Debug)]
pub struct Site {
    /// A fan is a clockwise arc of no radius.
    pub shape: Piece,
    start_rad: f64,
    /// The index of the wall; for a fan, the lower of the two that meet.
    pub wall: usize,
}

impl Site {
    /// The sites of one loop, whose first wall has the index `first`.
    pub fn of_loop(walls: &[Piece], first: usize) -> Vec<Self> {
        let mut sites = Vec::new();
        for (index, wall) in walls.iter().enumerate() {
            sites.push(Self { shape: *wall, start_rad: (wall.from - wall.centre).atan2(), wall: first + index });
            let next = (index + 1) % walls.len();
            let turn = wall.turn_into(&walls[next]);
            // If such a spike points out of the pocket, its fan lies in the part and is dropped with all that does.
            let sweep = if turn > PI - SPIKE { -PI } else { turn };
            if sweep < -1e-10 {
                let shape = Piece { centre: wall.to, sweep, ..Piece::point(wall.to) };
                sites.push(Self {
                    shape,
                    start_rad: wall.heading(1.0).turn_90().atan2(),
                    wall: first + index.min(next),
                });
            }
        }
        sites
    }

    /// The point at `t`, and the unit normal from it into the pocket.
    pub fn normal(&self, t: f64) -> (Point, Point) {
        let shape = &self.shape;
        if shape.is_line() {
            return (shape.at(t), shape.heading(t).turn_90());
        }
        let outward = Point::from_angle(self.start_rad + t * shape.sweep);
        (shape.centre + outward * shape.radius, outward * -shape.sweep.signum())
    }

    pub fn offset(&self, [start, end]: Span, distance: f64) -> Option<Piece> {
        let shape = &self.shape;
        if shape.is_line() {
            let shift = shape.heading(0.0).turn_90() * distance;
            return Some(Piece::line(shape.at(start) + shift, shape.at(end) + shift));
        }
        let radius = shape.radius - distance * shape.sweep.signum();
        let (start_rad, sweep) = (self.start_rad + start * shape.sweep, (end - start) * shape.sweep);
        (radius > 0.0).then(|| Piece::arc(shape.centre, radius, start_rad, sweep))
    }
}
