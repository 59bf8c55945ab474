//! The DXF entities that draw a curve.

use super::groups::Record;
use crate::pocket::drawing::Fault;
use crate::pocket::drawing::sketch::Sketch;
use crate::pocket::drawing::spline;
use crate::pocket::plane::Point;
use kurbo::Affine;
use std::f64::consts::TAU;

pub const CURVES: [&str; 7] = ["LINE", "ARC", "CIRCLE", "ELLIPSE", "LWPOLYLINE", "POLYLINE", "SPLINE"];
/// An entity may lean out of the XY plane by this, in radians.
const LEAN: f64 = 1e-5;
/// A bulge under this is a straight edge: its centre would be lost in rounding.
const LEAST_BULGE: f64 = 1e-7;

/// From an entity's own coordinates to those round it. CAD mirrors an entity by turning it face down.
pub fn own_plane(record: Record<'_>, sketch: &Sketch<'_>) -> Result<Affine, Fault> {
    let up = record.number(230, 1.0)?;
    if record.point(210)?.length() > LEAN * up.abs() {
        return Err(sketch.fault(format!("a {} is not in the XY plane; flatten the drawing", record.kind())));
    }
    Ok(if up < 0.0 { Affine::FLIP_X } else { Affine::IDENTITY })
}

/// The angle from `start` anticlockwise to `end`. A whole turn may be written a little over.
fn sweep(sketch: &mut Sketch<'_>, start: f64, end: f64) -> f64 {
    if start == end {
        sketch
            .warn("an arc ends at the angle where it starts, and is left out; if it is a whole circle, draw it as one");
    }
    if ((end - start).abs() - TAU).abs() < 1e-5 { TAU } else { (end - start).rem_euclid(TAU) }
}

fn circle(sketch: &mut Sketch<'_>, centre: Point, radius: f64, start_rad: f64, sweep: f64) -> Result<(), Fault> {
    sketch.conic(centre, [Point::new(radius, 0.0), Point::new(0.0, radius)], start_rad, sweep)
}

/// Each vertex has the bulge of the edge after it: the tangent of a quarter of its turn.
fn polyline(sketch: &mut Sketch<'_>, vertices: &[(Point, f64)], closed: bool) -> Result<(), Fault> {
    let edges =
        vertices.iter().zip(vertices.iter().cycle().skip(1)).take(vertices.len().saturating_sub(usize::from(!closed)));
    for (&(from, bulge), &(to, _)) in edges {
        if bulge.abs() < LEAST_BULGE || from == to {
            sketch.straight(from, to)?;
        } else {
            let centre = from.lerp(to, 0.5) + (to - from).turn_90() * ((1.0 / bulge - bulge) / 4.0);
            circle(sketch, centre, (from - centre).length(), (from - centre).atan2(), 4.0 * bulge.atan())?;
        }
    }
    Ok(())
}

/// Holds a list to the count that group `code` announces. Some exporters leave a count out, or at zero.
fn check_count(sketch: &Sketch<'_>, record: Record<'_>, code: i32, held: usize) -> Result<(), Fault> {
    let (kind, announced) = (record.kind(), record.number(code, 0.0)?);
    if announced == 0.0 || announced == held as f64 {
        return Ok(());
    }
    Err(sketch.fault(format!("a {kind} announces {announced} points and holds {held}; export the drawing again")))
}

fn light_polyline(sketch: &mut Sketch<'_>, record: Record<'_>) -> Result<(), Fault> {
    let (mut vertices, mut count): (Vec<_>, usize) =
        (record.points(10)?.into_iter().map(|point| (point, 0.0)).collect(), 0);
    for group in record.0 {
        count += usize::from(group.code == 10);
        if let Some(vertex) = vertices.get_mut(count.wrapping_sub(1)).filter(|_| group.code == 42) {
            vertex.1 = group.number()?;
        }
    }
    check_count(sketch, record, 90, count)?;
    polyline(sketch, &vertices, record.has_flag(1)?)
}

fn old_polyline(sketch: &mut Sketch<'_>, record: Record<'_>, following: &[Record<'_>]) -> Result<(), Fault> {
    if record.has_flag(16 | 64)? {
        return Err(sketch.fault("a POLYLINE is a mesh; draw its outline, or leave it out with --layer"));
    }
    let mut vertices = Vec::new();
    for vertex in following.iter().take_while(|vertex| vertex.is("VERTEX")) {
        // The frame of a smoothed polyline is not on it.
        if !vertex.has_flag(16)? {
            vertices.push((vertex.point(10)?, vertex.number(42, 0.0)?));
        }
    }
    polyline(sketch, &vertices, record.has_flag(1)?)
}

fn any_spline(sketch: &mut Sketch<'_>, record: Record<'_>) -> Result<(), Fault> {
    let points = record.points(10)?;
    if !points.is_empty() {
        check_count(sketch, record, 73, points.len())?;
        return spline::b_spline(
            sketch,
            record.number(71, 3.0)? as usize,
            &points,
            &record.numbers(41)?,
            &record.numbers(40)?,
        );
    }
    sketch.warn(
        "a spline has fit points alone, and CAD programs differ on the curve between them; check it in the picture",
    );
    let tangents = [record.points(12)?.pop(), record.points(13)?.pop()];
    let points = record.points(11)?;
    check_count(sketch, record, 74, points.len())?;
    spline::through(sketch, points, record.has_flag(1)?, tangents)
}

/// Draws one of [`CURVES`], which comes before `following`.
pub fn draw(sketch: &mut Sketch<'_>, record: Record<'_>, following: &[Record<'_>]) -> Result<(), Fault> {
    let kind = record.kind().to_ascii_uppercase();
    if ["ARC", "CIRCLE", "LWPOLYLINE"].contains(&&*kind) || kind == "POLYLINE" && !record.has_flag(8)? {
        sketch.map *= own_plane(record, sketch)?;
    }
    match &*kind {
        "LINE" => sketch.straight(record.point(10)?, record.point(11)?),
        "CIRCLE" => circle(sketch, record.point(10)?, record.number(40, 0.0)?, 0.0, TAU),
        "ARC" => {
            let (start, end) = (record.number(50, 0.0)?.to_radians(), record.number(51, 360.0)?.to_radians());
            let sweep = sweep(sketch, start, end);
            circle(sketch, record.point(10)?, record.number(40, 0.0)?, start, sweep)
        }
        "ELLIPSE" => {
            let (major, start, end) = (record.point(11)?, record.number(41, 0.0)?, record.number(42, TAU)?);
            let minor = major.turn_90() * record.number(40, 1.0)? * own_plane(record, sketch)?.determinant();
            let sweep = sweep(sketch, start, end);
            sketch.conic(record.point(10)?, [major, minor], start, sweep)
        }
        "LWPOLYLINE" => light_polyline(sketch, record),
        "POLYLINE" => old_polyline(sketch, record, following),
        _ => any_spline(sketch, record),
    }
}
