//! The part: reading models, the spatial index, contact and normal. Nothing here knows G-code.

pub mod align;
pub mod cloud;
pub mod index;
pub mod model;
pub mod normals_file;
pub mod overhead;
pub mod placed;
pub mod seating;
pub mod trail;
