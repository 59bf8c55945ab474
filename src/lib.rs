//! Rewrites S and F in ball-end finishing programs to hold cutting speed and chip load.
//!
//! A [`Job`] holds the settings. A [`Filter`] loads its models once, and then takes any number of
//! programs.
//!
//! ```
//! use truefeed::{Extras, Filter, Input, Job, Output};
//!
//! let mut job = Job::default();
//! job.part = Some("fixtures/bushing.stl".into());
//! job.max_rpm = Some(7500.0);
//!
//! let mut program = Vec::new();
//! let summary = Filter::new(&job)?.optimize(
//!     Input::File("fixtures/bushing.nc".as_ref()),
//!     Output::Stream(&mut program),
//!     Extras::default(),
//! )?;
//! assert!(summary.seconds_after() < summary.seconds_before());
//! # Ok::<(), truefeed::Error>(())
//! ```

mod archive;
mod draft;
mod error;
pub mod folder;
#[cfg(fuzzing)]
pub mod fuzzing;
mod gcode;
mod intake;
mod job;
mod machine;
mod params;
mod pipeline;
mod pocket;
mod pocketing;
mod post;
mod probe;
mod report;
mod speed;
mod summary;
mod surface;
mod text;
mod tools;
mod verify;

pub use error::Error;
pub use job::{
    Acceleration, Bounds, Changes, Control, Direction, Finishing, Job, Machine, Placement, Shape, Tool, Units,
};
pub use params::finish::{Finish, FinishOutcome, Genetic};
pub use params::life;
pub use params::texture::{Texture, TextureOutcome};
pub use pipeline::{Extras, Filter, Input, Output};
pub use pocketing::{Pocket, PocketPlan};
pub use probe::Probe;
pub use summary::{Inspection, Summary};
pub use verify::Verification;
