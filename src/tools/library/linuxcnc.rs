//! Reads LinuxCNC's `tool.tbl`: a line of words for each tool, and its comment after `;`.

use super::{MOST_TOOLS, too_many_tools};
use crate::error::{Error, Result};
use crate::tools::description::{self, Description, shown};
use crate::tools::tokens::Length;
use std::path::Path;

pub fn read(path: &Path, text: &str) -> Result<Vec<(u32, Description)>> {
    crate::text::check_lines(path, text)?;
    let mut entries = Vec::new();
    for (line, text) in crate::text::lines(text) {
        let (words, comment) = text.split_once(';').unwrap_or((text, ""));
        if entries.len() == MOST_TOOLS && !words.trim().is_empty() {
            return Err(too_many_tools(path));
        } else if !words.trim().is_empty() {
            entries.push(entry(words, comment).map_err(|fault| {
                let remedy = "a line of a LinuxCNC tool table reads like `T1 P1 D6 ;6 mm ball`";
                Error::at_line(path.display(), line, format!("{fault}; {remedy}"))
            })?);
        }
    }
    Ok(entries)
}

fn entry(words: &str, comment: &str) -> std::result::Result<(u32, Description), String> {
    let mut description = description::read(comment, true).1;
    description.text = shown(comment);
    let mut number = None;
    for word in words.split_whitespace() {
        let fault = || format!("cannot read `{}`", shown(word));
        let digits = word.strip_prefix(|letter: char| letter.is_ascii_alphabetic()).ok_or_else(fault)?;
        let value = digits.parse().ok().filter(|value: &f64| value.is_finite()).ok_or_else(fault)?;
        if word.starts_with(['T', 't']) {
            number = Some(digits.parse().map_err(|_| fault())?);
        } else if word.starts_with(['D', 'd']) && value > 0.0 {
            description.diameters.insert(0, Length { value, unit: None });
        }
    }
    Ok((number.ok_or("there is no T word")?, description))
}
