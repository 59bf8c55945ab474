//! Pieces that follow one another.

use super::{Piece, Point, Span};
use kurbo::Rect;

pub fn length(path: &[Piece]) -> f64 {
    path.iter().fold(0.0, |sum, piece| sum + piece.length())
}

pub fn reversed(path: &[Piece]) -> Vec<Piece> {
    path.iter().rev().map(Piece::reversed).collect()
}

pub fn bounds(path: &[Piece]) -> Rect {
    path.iter().map(Piece::bounds).reduce(|all, one| all.union(one)).unwrap_or(Rect::ZERO)
}

/// The area inside a loop; negative if it runs clockwise.
pub fn area(path: &[Piece]) -> f64 {
    let Some(origin) = path.first().map(|piece| piece.from) else { return 0.0 };
    let twice = |piece: &Piece| {
        (piece.from - origin).cross(piece.to - origin) + piece.radius.powi(2) * (piece.sweep - piece.sweep.sin())
    };
    path.iter().map(twice).sum::<f64>() / 2.0
}

/// The part of a path between two distances from its start. On a loop the second may lie a lap on.
/// It holds at least one piece, if only of no length.
pub fn stretch(path: &[Piece], [start, end]: Span) -> Vec<Piece> {
    let laps = if end > length(path) + 1e-9 { 2 } else { 1 };
    let (mut pieces, mut gone, mut at_start) = (Vec::new(), 0.0, path[0].from);
    for piece in path.iter().cycle().take(laps * path.len()) {
        let size = piece.length();
        let (first, last) = (((start - gone) / size).max(0.0), ((end - gone) / size).min(1.0));
        if gone <= start {
            at_start = piece.at(first);
        }
        if size > 0.0 && (last - first) * size > 1e-9 {
            pieces.push(piece.part(first, last));
        }
        gone += size;
        if gone >= end {
            break;
        }
    }
    if pieces.is_empty() { vec![Piece::point(at_start)] } else { pieces }
}

/// The point of a path that is nearest to `point`, after its distance from the start.
pub fn nearest_along(path: &[Piece], point: Point) -> (f64, Point) {
    let (mut best, mut gone) = ((f64::INFINITY, 0.0, &path[0]), 0.0);
    for piece in path {
        let distance = piece.distance(point);
        // Of two that tie, as a way out and the same way back do, the first.
        if distance < best.0 - 1e-9 {
            best = (distance, gone, piece);
        }
        gone += piece.length();
    }
    let t = best.2.nearest(point);
    (best.1 + t * best.2.length(), best.2.at(t))
}

/// Points of a path about `spacing` apart, from its start to its end, each after its distance from the start.
pub fn stations(path: &[Piece], spacing: f64) -> Vec<(f64, Point)> {
    let total = length(path);
    let spacing = total / (total / spacing).ceil().max(2.0);
    let (mut points, mut gone) = (Vec::new(), 0.0);
    for piece in path {
        let size = piece.length();
        while spacing > 0.0 && spacing * (points.len() as f64) < gone + size {
            let along = spacing * points.len() as f64;
            points.push((along, piece.at((along - gone) / size)));
        }
        gone += size;
    }
    points.extend(path.last().map(|piece| (total, piece.to)));
    points
}

/// A loop, started at its nearest place to `point`.
pub fn started_near(path: &[Piece], point: Point) -> Vec<Piece> {
    let along = nearest_along(path, point).0;
    stretch(path, [along, along + length(path)])
}
