//! Reads text files in whichever encoding an editor or a spreadsheet saved them.

use std::borrow::Cow;
use std::io::Read;
use std::path::Path;

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Error, Result};
use crate::gcode::lines::{Encoding, split};
use crate::intake::{Room, unreadable};

/// How much of a file is looked at to tell text from binary data.
const SNIFFED_BYTES: usize = 4096;
/// DOS programs end a text file with this character.
const CTRL_Z: u8 = 0x1a;

/// UTF-8 or UTF-16, else Windows-1252, without the byte-order mark or a final Ctrl-Z.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    let wide = match Encoding::detect(bytes) {
        Encoding::Utf16Le => UTF_16LE,
        Encoding::Utf16Be => UTF_16BE,
        Encoding::Bytes => {
            let bytes = bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes);
            let bytes = bytes.strip_suffix(&[CTRL_Z]).unwrap_or(bytes);
            return str::from_utf8(bytes).map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(bytes).0, Cow::from);
        }
    };
    // `copy /a` appends its Ctrl-Z as a single byte, whatever the encoding.
    let bytes = bytes.strip_suffix(&[CTRL_Z]).filter(|rest| rest.len() % 2 == 0).unwrap_or(bytes);
    let mut text = wide.decode_with_bom_removal(bytes).0.into_owned();
    if text.ends_with(char::from(CTRL_Z)) {
        text.pop();
    }
    Cow::Owned(text)
}

/// Whether a file starts with NUL characters, which no text holds.
pub fn is_binary(bytes: &[u8]) -> bool {
    decode(&bytes[..bytes.len().min(SNIFFED_BYTES)]).contains('\0')
}

/// As [`decode`], without a copy of what is UTF-8 already.
pub fn into_string(mut bytes: Vec<u8>) -> String {
    let length = match decode(&bytes) {
        Cow::Owned(text) => return text,
        Cow::Borrowed(text) => text.len(),
    };
    bytes.pop_if(|last| *last == CTRL_Z);
    bytes.drain(..bytes.len() - length);
    String::from_utf8(bytes).unwrap_or_default()
}

/// Refuses a file that starts with `bytes`, if it is binary.
pub fn check(path: &Path, bytes: &[u8]) -> Result<()> {
    if is_binary(bytes) {
        return Err(Error::in_file(path, "is a binary file, not text; check the file name, or save it as plain text"));
    }
    Ok(())
}

/// The whole of a text file, decoded.
pub fn read(path: &Path, room: Room) -> Result<String> {
    let (file, mut start) = (room.open(path)?, Vec::new());
    (&file).take(SNIFFED_BYTES as u64).read_to_end(&mut start).map_err(unreadable(path))?;
    check(path, &start)?;
    room.read_on(path, file, start).map(into_string)
}

/// The lines of a text, numbered from 1, whether they end in LF, CR LF or CR.
pub fn lines(text: &str) -> impl Iterator<Item = (u64, &str)> {
    let mut start = 0;
    (1..).zip(split(text.as_bytes()).map(move |(line, end)| {
        let line_start = start;
        start += line.len() + end.len();
        &text[line_start..line_start + line.len()]
    }))
}

/// A finite number, written with a decimal point or comma, and Fortran's `D` or an `E` before any exponent.
pub fn number(word: &str) -> Option<f64> {
    let respelt = || {
        let numeric = word.starts_with(|first: char| first.is_ascii_digit() || "+-.,".contains(first));
        numeric.then(|| word.replace(',', ".").replace(['d', 'D'], "e").parse().ok())?
    };
    word.parse().ok().or_else(respelt).filter(|value: &f64| value.is_finite())
}

/// A word from a file in quotes, made short and printable for a message.
pub fn quote(word: &str) -> String {
    let shown: String = word.chars().take(40).map(|c| if c.is_control() { '?' } else { c }).collect();
    format!("`{shown}`")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_usual_encoding_gives_the_same_text() {
        let mut files = vec![b"D = \xd86".to_vec(), b"D = \xd86\x1a".to_vec()];
        for text in ["D = Ø6", "\u{feff}D = Ø6", "\u{feff}D = Ø6\u{1a}"] {
            files.push(text.into());
            files.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
            files.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
        }
        for bytes in files {
            assert_eq!(decode(&bytes), "D = Ø6", "{bytes:?}");
            assert!(!is_binary(&bytes));
            assert_eq!(into_string(bytes), "D = Ø6");
        }
    }

    #[test]
    fn lines_are_counted_under_every_line_end() {
        assert_eq!(lines("ä\r\n\nb\rc").collect::<Vec<_>>(), [(1, "ä"), (2, ""), (3, "b"), (4, "c")]);
    }

    #[test]
    fn numbers_are_finite_in_any_spelling() {
        assert_eq!(["1.5", "+1,5", "15E-001", ".15D+01"].map(number), [Some(1.5); 4]);
        assert_eq!(["nan", "-inf", "1e999", "1.#QNAN", "1,000.5", ""].map(number), [None; 6]);
    }

    #[test]
    fn binary_and_oversized_files_are_refused_by_name() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("tools.xlsx");
        std::fs::write(&path, b"PK\x03\x04\x14\0\0\0").unwrap();
        let refusal = || read(&path, Room { megabytes: 1, remedy: "halve it" }).unwrap_err().to_string();
        assert!(refusal().contains("tools.xlsx: is a binary file"));
        std::fs::write(&path, vec![b' '; (1 << 20) + 1]).unwrap();
        assert!(refusal().contains("tools.xlsx: is over 1 MB; halve it"));
    }
}
