//! Circular and helical moves, from a centre or from a radius.

use super::position::Position;
use nalgebra::{Vector2, Vector3};
use std::f64::consts::{PI, TAU};

/// The radii at the two ends may differ by this much, in mm, or by a thousandth. Posts round to far
/// less; more means that the words are meant another way.
const RADIUS_TOLERANCE: f64 = 0.05;
/// Ends closer than this, in mm, are one point, and make a full circle.
const SAME_POINT: f64 = 1e-6;
/// No control takes a radius beyond this, in mm.
const LARGEST_RADIUS: f64 = 1e8;
/// Nor more full turns in one block.
const MOST_TURNS: f64 = 9999.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Plane {
    Xy,
    Zx,
    Yz,
}

impl Plane {
    /// The two axes in the plane, turning anticlockwise from first to second, and the third.
    pub fn axes(self) -> [usize; 3] {
        match self {
            Self::Xy => [0, 1, 2],
            Self::Zx => [2, 0, 1],
            Self::Yz => [1, 2, 0],
        }
    }

    pub fn project(self, position: &[f64]) -> Vector2<f64> {
        let [first, second, _] = self.axes();
        Vector2::new(position[first], position[second])
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Arc {
    plane: Plane,
    centre: Vector2<f64>,
    /// At the start and at the end.
    radii: [f64; 2],
    start_rad: f64,
    /// Anticlockwise is positive.
    pub sweep_rad: f64,
}

impl Arc {
    /// `None` where the ends do not lie on one circle, or anything is unknown.
    pub fn about(
        plane: Plane,
        [from, to]: [&Position; 2],
        centre: Vector2<f64>,
        clockwise: bool,
        extra_turns: f64,
    ) -> Option<Self> {
        let (start, end) = (plane.project(from) - centre, plane.project(to) - centre);
        let radii = [start.norm(), end.norm()];
        let sound = (radii[0] - radii[1]).abs() <= RADIUS_TOLERANCE.max(radii[0] * 1e-3)
            && (SAME_POINT..LARGEST_RADIUS).contains(&radii[0])
            && (0.0..=MOST_TURNS).contains(&extra_turns)
            && extra_turns.fract() == 0.0;
        let direction = if clockwise { -1.0 } else { 1.0 };
        let turn = if (end - start).norm() < SAME_POINT {
            TAU
        } else {
            (direction * start.perp(&end).atan2(start.dot(&end))).rem_euclid(TAU)
        };
        let sweep_rad = direction * (turn + TAU * extra_turns);
        sound.then(|| Self { plane, centre, radii, start_rad: start.y.atan2(start.x), sweep_rad })
    }

    /// A negative radius asks for the longer way round.
    pub fn with_radius(
        plane: Plane,
        ends: [&Position; 2],
        radius: f64,
        clockwise: bool,
        extra_turns: f64,
    ) -> Option<Self> {
        let (start, end) = (plane.project(ends[0]), plane.project(ends[1]));
        let half = (end - start) / 2.0;
        if !(half.norm() > SAME_POINT && half.norm() <= radius.abs() + RADIUS_TOLERANCE) {
            return None;
        }
        let rise = (radius * radius - half.norm_squared()).max(0.0).sqrt();
        let side = if clockwise == (radius < 0.0) { 1.0 } else { -1.0 };
        let centre = start + half + Vector2::new(-half.y, half.x).normalize() * (side * rise);
        Self::about(plane, ends, centre, clockwise, extra_turns)
    }

    /// The arc that leaves its start along `heading`.
    pub fn tangent(plane: Plane, ends: [&Position; 2], heading: &Vector3<f64>) -> Option<Self> {
        let (start, heading) = (plane.project(ends[0]), plane.project(heading.as_slice()).normalize());
        let (chord, left) = (plane.project(ends[1]) - start, Vector2::new(-heading.y, heading.x));
        let radius = chord.norm_squared() / (2.0 * chord.dot(&left));
        Self::about(plane, ends, start + left * radius, radius < 0.0, 0.0)
    }

    pub fn radius(&self) -> f64 {
        self.radii[0].midpoint(self.radii[1])
    }

    /// Puts the two axes of the plane where they are at `t` in 0..=1.
    pub(super) fn place(&self, t: f64, position: &mut Position) {
        let [first, second, _] = self.plane.axes();
        let radius = self.radii[0] + t * (self.radii[1] - self.radii[0]);
        let (sin, cos) = (self.start_rad + t * self.sweep_rad).sin_cos();
        position[first] = self.centre.x + radius * cos;
        position[second] = self.centre.y + radius * sin;
    }

    pub(super) fn length(&self, travel: &Position) -> f64 {
        (self.radius() * self.sweep_rad).hypot(travel[self.plane.axes()[2]])
    }

    /// The velocity of the linear axes at `t`, per whole move.
    pub(super) fn heading(&self, t: f64, travel: &Position) -> Vector3<f64> {
        let [first, second, third] = self.plane.axes();
        let (sin, cos) = (self.start_rad + t * self.sweep_rad + PI / 2.0).sin_cos();
        let mut heading = Vector3::zeros();
        heading[first] = self.radius() * self.sweep_rad * cos;
        heading[second] = self.radius() * self.sweep_rad * sin;
        heading[third] = travel[third];
        heading
    }
}
