//! Reads a tool library, whose format is told from its content.

mod fusion;
mod linuxcnc;

use super::description::Description;
use super::facts::Facts;
use crate::error::{Error, Result};
use crate::intake::Room;
use crate::machine::step::ToolId;
use crate::{archive, text};
use std::collections::BTreeMap;
use std::path::Path;

/// For a maker's whole catalogue, unpacked.
const ROOM: Room = Room { megabytes: 128, remedy: "export only the tools in use" };

/// Each tool number's entries. A number may have several, which must then agree.
#[derive(Clone, Debug, Default)]
pub struct Library {
    tools: BTreeMap<ToolId, Vec<Description>>,
}

impl Library {
    pub fn read(path: &Path) -> Result<Self> {
        Self::parse(path, ROOM.read(path)?)
    }

    pub fn parse(path: &Path, bytes: Vec<u8>) -> Result<Self> {
        let text = if archive::is_one(&bytes) {
            fusion::unzip(path, &bytes)?
        } else {
            text::check(path, &bytes)?;
            text::into_string(bytes)
        };
        let is_json = text.trim_start().starts_with(['{', '[']);
        let entries = if is_json { fusion::read(path, &text)? } else { linuxcnc::read(path, &text)? };
        if entries.is_empty() {
            return Err(Error::in_file(path, "holds no numbered tool; give a LinuxCNC tool table or a Fusion library"));
        }
        let mut library = Self::default();
        for (number, description) in entries {
            library.tools.entry(ToolId::numbered(number.into())).or_default().push(description);
        }
        Ok(library)
    }

    pub fn facts(&self, tool: &ToolId, inch: bool) -> Facts {
        let entries = self.tools.get(tool).map_or(&[][..], Vec::as_slice);
        let facts = Facts::of(entries, inch);
        if entries.len() > 1 && facts.is_doubtful() {
            let doubt = facts.shape_doubt.or(facts.diameter_doubt);
            return Facts { shape_doubt: doubt.clone(), diameter_doubt: doubt, ..Facts::default() };
        }
        facts
    }
}
