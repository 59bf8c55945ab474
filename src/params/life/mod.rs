//! Tool life: a shop's records, Taylor's equation fitted to them, and the speeds that pay.
//!
//! ```
//! use truefeed::life::{Life, Study};
//!
//! let mut settings = Life::default();
//! settings.constants = Some("C=400,G=-0.25".parse()?);
//! let study = Study::new(&settings)?.at_speed(200.0)?;
//! assert!(study.to_string().contains("16 min"));
//! # Ok::<(), truefeed::Error>(())
//! ```

mod advice;
mod economics;
mod export;
mod extended;
mod field;
pub(crate) mod import;
mod line;
mod plot;
mod quantity;
mod record;
mod regression;
mod selection;
mod store;
mod study;
mod words;

pub use crate::job::{Conditions, Constants, Life, Limits};
pub(crate) use advice::{Advice, advise};
pub use import::{Import, Imported};
pub use selection::Records;
pub use store::Database;
pub use study::Study;
