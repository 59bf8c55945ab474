//! Curves parallel to the walls. Each is offset from the outline itself, never from the last
//! offset, and is then cut back to where no other wall is nearer.

use super::outline::Outline;
use super::plane::{Chain, Index, Piece, Span, chains, length};

/// Two distances this close, in mm, are equal. Far above the rounding of f64 at the size of a machine.
pub const TIE: f64 = 1e-8;
/// Offsets of walls that are almost in line overshoot their crossing by up to about this, in mm.
pub const OVERSHOOT: f64 = 0.002;
/// A loop shorter than this, in mm, is what a tie left behind.
const SPECK: f64 = 2e-5;

/// Offsets at growing distances. What one has lost to a nearer wall, the next need not try.
pub struct Offsets<'a> {
    outline: &'a Outline,
    alive: Vec<(usize, Span)>,
    is_first: bool,
}

impl<'a> Offsets<'a> {
    pub fn new(outline: &'a Outline) -> Self {
        Self { outline, alive: (0..outline.sites.len()).map(|site| (site, [0.0, 1.0])).collect(), is_first: true }
    }

    /// Takes the loops shorter than `least` out of the last offset, and offsets them no further. Gives their pieces.
    pub fn abandon(&mut self, loops: &mut Vec<Chain>, distance: f64, least: f64) -> Index {
        let small = loops.extract_if(.., |chain| chain.closed && length(&chain.path) < least);
        let small = Index::new(small.flat_map(|chain| chain.path).collect());
        let is_small = |piece: Piece| small.nearest(piece.at(0.5), SPECK, |_| true).is_some();
        self.alive.retain(|(site, span)| !self.outline.sites[*site].offset(*span, distance).is_some_and(is_small));
        small
    }

    pub fn is_spent(&self) -> bool {
        self.alive.is_empty()
    }

    /// The loops at `distance` from the walls, with the nearest wall on their right.
    pub fn at(&mut self, distance: f64) -> Vec<Chain> {
        let (walls, mut pieces) = (&self.outline.walls, Vec::new());
        for (site, [start, end]) in std::mem::take(&mut self.alive) {
            let Some(whole) = self.outline.sites[site].offset([start, end], distance) else { continue };
            for [first, last] in walls.clear_of(&whole, distance - TIE, |_| true) {
                let piece = whole.part(first, last);
                // Where an island touches a wall, an offset can start on the wrong side of it.
                if !self.is_first || walls.encloses(piece.at(0.5)) {
                    self.alive.push((site, [start + first * (end - start), start + last * (end - start)]));
                    pieces.extend((piece.length() > 10.0 * TIE).then_some(piece));
                }
            }
        }
        self.is_first = false;
        let mut loops = chains(&pieces, OVERSHOOT);
        loops.retain(|chain| length(&chain.path) > SPECK);
        loops
    }
}
