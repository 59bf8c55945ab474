//! Tool life: a shop's records, Taylor's equation fitted to them, and the speeds that pay.

mod advice;
mod economics;
mod export;
mod extended;
mod field;
mod fitting;
pub(crate) mod import;
mod line;
mod plot;
mod quantity;
mod record;
mod regression;
mod selection;
mod store;
mod study;
#[cfg(test)]
mod tests;
mod words;

pub use advice::{Advice, advise};
pub use import::Import;
pub use selection::Records;
pub use store::Database;
pub use study::Study;
