//! What the start of a program shows.

use crate::error::{Error, Result};
use crate::gcode::lines::{self, Chunks, Encoding};
use crate::job::Control;
use crate::machine::control::Profile;
use crate::machine::detect;
use std::io::Read;

#[derive(Clone, Debug)]
pub struct Head {
    pub name: String,
    pub profile: &'static Profile,
    /// Whether the control was found from the text.
    pub detected: bool,
    pub encoding: Encoding,
    pub lines_before_stamp: u64,
    pub line_end: Vec<u8>,
}

impl Head {
    pub(super) fn read(chunks: &mut Chunks<impl Read>, name: &str, given: Option<Control>) -> Result<Self> {
        let encoding = chunks.encoding();
        let start = chunks.peek(detect::HEAD_SIZE)?;
        if start.is_empty() {
            return Err(Error::in_file(name.as_ref(), "is empty; give a posted G-code program"));
        }
        detect::check_text(start, name)?;
        let found = detect::control(start);
        if found == Some(Control::Heidenhain) && given.is_some_and(|given| given != Control::Heidenhain) {
            return Err(Error::at_line(
                name,
                1,
                "this is Heidenhain Klartext; give --control heidenhain, or no --control",
            ));
        } else if given == Some(Control::Heidenhain) && found != given && detect::has_g_codes(start) {
            let message = "--control heidenhain is for Klartext, and this is G-code; give --control generic";
            return Err(Error::in_file(name.as_ref(), message));
        }
        Ok(Self {
            name: name.to_owned(),
            profile: Profile::of(given.or(found).unwrap_or(Control::Generic)),
            detected: given.is_none() && found.is_some(),
            encoding,
            lines_before_stamp: detect::lines_before_stamp(start),
            line_end: lines::split(start).map(|(_, end)| end).find(|end| !end.is_empty()).unwrap_or(b"\n").to_vec(),
        })
    }
}
