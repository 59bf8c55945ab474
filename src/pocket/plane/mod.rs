//! Lines and arcs in the XY plane, in mm. Nothing here knows of tools.
//!
//! One operation carries the pocket generator: which stretches of a piece lie within a distance of
//! other pieces. It needs no topology, so ties and tangents cannot mislead it.

mod fit;
mod index;
mod join;
mod path;
mod piece;
mod spans;

pub use fit::{fit, tidy};
pub use index::Index;
pub use join::{Chain, chains, partners};
pub use path::{area, bounds, length, nearest_along, reversed, started_near, stations, stretch};
pub use piece::{Piece, Point};
pub use spans::{Span, complement, merged, near};
