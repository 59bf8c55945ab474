//! The parts that are cut, each with a finishing program for a 6 mm ball.

use crate::jobs::{Mould, write_grid, write_raster};
use nalgebra::{Rotation3, Vector3};
use std::f64::consts::TAU;
use std::io::{Result, Write};

const RADIUS: f64 = 3.0;

/// The counts are of triangles and blocks, and are met roughly.
#[derive(Clone, Copy)]
pub enum Part {
    /// A wavy mould, cut by a zigzag.
    Mould(usize, usize),
    /// Straight ridges as CAD meshes them, in strips as long as the part. They lie askew, where boxes fit worst.
    Ridges(usize, usize),
    /// A lobed shaft, cut in one helix by X, Z and A together, with inverse-time feeds.
    Shaft(usize, usize),
}

fn ridges(blocks: usize) -> (Mould, Rotation3<f64>) {
    (Mould { waves: [55.0, f64::INFINITY], ..Mould::benchmark(0, blocks) }, Rotation3::from_euler_angles(0.0, 0.0, 0.5))
}

/// The point at X that is on top when A is `angle_rad`.
fn on_shaft(x: f64, angle_rad: f64) -> Vector3<f64> {
    let radius = 20.0 + 3.0 * (TAU * x / 50.0).sin() * (3.0 * angle_rad).cos();
    Vector3::new(x, -radius * angle_rad.sin(), radius * angle_rad.cos())
}

/// The ball's centres, each with the angle of its contact.
fn helix(blocks: usize) -> impl Iterator<Item = (Vector3<f64>, f64)> {
    (0..blocks).map(move |at| {
        let (x, angle) = (1.0 + 98.0 * at as f64 / blocks as f64, TAU * at as f64 / blocks.isqrt() as f64);
        let along = on_shaft(x + 1e-4, angle) - on_shaft(x - 1e-4, angle);
        let around = on_shaft(x, angle + 1e-4) - on_shaft(x, angle - 1e-4);
        (on_shaft(x, angle) + around.cross(&along).normalize() * RADIUS, angle)
    })
}

impl Part {
    pub fn write_model(self, out: &mut impl Write) -> Result<()> {
        match self {
            Self::Mould(triangles, blocks) => Mould::benchmark(triangles, blocks).write_model(out),
            Self::Ridges(triangles, blocks) => {
                let ((mould, turn), strips) = (ridges(blocks), triangles / 2);
                write_grid(out, [strips, 1], |strip, end| {
                    turn * mould.surface(mould.side * strip as f64 / strips as f64, mould.side * end as f64).0
                })
            }
            Self::Shaft(triangles, _) => {
                let cells = (triangles / 2).isqrt();
                let share = |at: usize| at as f64 / cells as f64;
                write_grid(out, [cells; 2], |row, column| on_shaft(100.0 * share(row), TAU * share(column % cells)))
            }
        }
    }

    /// The ball's centre at the end of each block, in the part's frame.
    pub fn centres(self) -> Vec<Vector3<f64>> {
        let lift = Vector3::z() * RADIUS;
        match self {
            Self::Mould(triangles, blocks) => {
                Mould::benchmark(triangles, blocks).path().map(|(tip, _)| tip + lift).collect()
            }
            Self::Ridges(_, blocks) => {
                let (mould, turn) = ridges(blocks);
                mould.path().map(|(tip, _)| turn * tip + lift).collect()
            }
            Self::Shaft(_, blocks) => helix(blocks).map(|(centre, _)| centre).collect(),
        }
    }

    pub fn write_program(self, out: &mut impl Write) -> Result<()> {
        match self {
            Self::Mould(triangles, blocks) => Mould::benchmark(triangles, blocks).write_program(out),
            Self::Ridges(_, blocks) => {
                let (mould, turn) = ridges(blocks);
                write_raster(out, mould.path().map(|(tip, _)| turn * tip))
            }
            Self::Shaft(_, blocks) => write_helix(out, blocks),
        }
    }
}

fn write_helix(out: &mut impl Write, blocks: usize) -> Result<()> {
    out.write_all(b"%\nO1000\nG21 G90 G17 G94\nT1 M6\nS4244 M3\n")?;
    let mut before: Option<Vector3<f64>> = None;
    for (centre, contact_rad) in helix(blocks) {
        // A brings the centre on top, which is a little off the contact.
        let off = ((-centre.y).atan2(centre.z) - contact_rad + TAU / 2.0).rem_euclid(TAU) - TAU / 2.0;
        let (x, z, a) = (centre.x, centre.yz().norm() - RADIUS, (contact_rad + off).to_degrees());
        match before.replace(centre) {
            None => writeln!(out, "G0 X{x:.3} Y0. Z30. A{a:.3}\nG1 Z{z:.3} F300.\nG93")?,
            Some(before) => writeln!(out, "X{x:.3} Z{z:.3} A{a:.3} F{:.1}", 300.0 / (centre - before).norm())?,
        }
    }
    out.write_all(b"G94\nG0 Z30.\nM5\nM30\n%\n")
}
