//! The directions in which a triangle can hold a contact.
//!
//! From a contact, the ball's centre lies along the face's normal, or along a blend of the normals
//! that meet at its edge or corner. That holds where the faces close around the corner and are wound
//! alike; at a rim, a crack or a flipped face, the cone takes in every direction.

use super::triangle::{Triangle, normal};
use nalgebra::Vector3;
use rustc_hash::FxHashMap;

/// Covers the rounding of single-precision directions.
const MARGIN: f32 = 1e-5;

/// The directions around both ends of an axis.
#[derive(Clone, Copy, Debug)]
pub struct Cone {
    pub axis: Vector3<f32>,
    /// The sine of the half angle; from 1 up, every direction.
    pub spread: f32,
}

impl Cone {
    /// The sine of the angle between the axis and a unit vector.
    #[inline]
    pub fn slant(&self, direction: &Vector3<f32>) -> f32 {
        self.axis.cross(direction).norm()
    }

    /// A cone that holds all of `cones`, since sin(a + b) ≤ sin a + sin b.
    pub fn around(cones: &[Self]) -> Self {
        let first = cones[0];
        if cones.len() == 1 {
            return first;
        }
        let sum = cones.iter().fold(Vector3::zeros(), |sum: Vector3<f32>, cone| {
            if cone.axis.dot(&sum) < 0.0 { sum - cone.axis } else { sum + cone.axis }
        });
        let axis = sum.try_normalize(0.0).unwrap_or(first.axis);
        let spread = cones.iter().map(|cone| cone.slant(&axis) + cone.spread).fold(0.0, f32::max);
        Self { axis, spread: (spread + MARGIN).min(1.0 + MARGIN) }
    }
}

#[derive(Clone, Default)]
struct Corner {
    cone_axis: Vector3<f32>,
    spread: f32,
    /// Each edge that leaves the corner adds its hash and each that arrives takes it away, so a
    /// closed fan leaves zero.
    balance: u64,
}

/// The cone of each triangle. Every triangle must have an area.
pub fn of(triangles: &[Triangle]) -> Vec<Cone> {
    let mut numbers = FxHashMap::with_capacity_and_hasher(triangles.len() * 5 / 8, Default::default());
    let mut number = |corner: [f32; 3]| {
        let next = numbers.len() as u32;
        // Adding zero makes -0 and 0 the same bits.
        let [x, y, z] = corner.map(|coordinate| (coordinate + 0.0).to_bits());
        *numbers.entry((x, y, z)).or_insert(next)
    };
    let faces: Vec<[u32; 3]> = triangles.iter().map(|triangle| triangle.map(&mut number)).collect();
    let mut corners = vec![Corner::default(); numbers.len()];
    drop(numbers);

    let flat = |triangle| Cone { axis: normal(triangle).normalize().cast(), spread: 0.0 };
    let mut cones: Vec<Cone> = triangles.iter().map(flat).collect();
    for (face, cone) in faces.iter().zip(&cones) {
        let hashes = face.map(scatter);
        for at in 0..3 {
            let corner = &mut corners[face[at] as usize];
            corner.cone_axis += cone.axis;
            corner.balance = corner.balance.wrapping_add(hashes[(at + 1) % 3]).wrapping_sub(hashes[(at + 2) % 3]);
        }
    }
    for corner in &mut corners {
        corner.cone_axis = corner.cone_axis.try_normalize(0.0).filter(|_| corner.balance == 0).unwrap_or_default();
    }
    for (face, cone) in faces.iter().zip(&cones) {
        for &number in face {
            let corner = &mut corners[number as usize];
            let same_side = cone.axis.dot(&corner.cone_axis) > 0.0;
            corner.spread = corner.spread.max(if same_side { cone.slant(&corner.cone_axis) } else { 1.0 });
        }
    }
    for (face, cone) in faces.iter().zip(&mut cones) {
        let spreads =
            face.map(|number| &corners[number as usize]).map(|corner| cone.slant(&corner.cone_axis) + corner.spread);
        cone.spread = spreads.into_iter().fold(0.0, f32::max).min(1.0) + MARGIN;
    }
    cones
}

/// Spreads a number over 64 bits, so that sums of different ones do not meet.
fn scatter(number: u32) -> u64 {
    (0..3).fold(u64::from(number) + 1, |bits, _| {
        let product = bits.wrapping_mul(0x9e37_79b9_7f4a_7c15);
        product ^ product >> 29
    })
}
