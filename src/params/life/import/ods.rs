//! Measures an OpenDocument workbook before it is read. Its rows and cells carry counts of repeats,
//! so a few bytes can stand for gigabytes.

use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

/// The member that holds the sheets.
pub const CONTENT: &str = "content.xml";
/// Text of this many bytes takes the room of a cell.
const CELL_BYTES: usize = 32;

fn attribute(tag: &BytesStart, name: &str) -> Option<String> {
    let mut attributes = tag.attributes();
    let found = attributes.with_checks(false).flatten().find(|found| found.key.local_name().as_ref() == name)?;
    Some(found.value.into_owned())
}

/// The cells from A1 to the last row and column that hold something, over all sheets. Long text counts as several.
pub fn cells(content: &str) -> f64 {
    let repeats =
        |tag: &BytesStart, name| attribute(tag, name).and_then(|count| count.parse::<u64>().ok()).unwrap_or(1) as f64;
    let (mut reader, mut total) = (Reader::from_str(content), 0.0);
    reader.config_mut().check_end_names = false;
    // As rows and columns: the end of the present cell, its repeats, and the end of what is filled.
    let (mut place, mut copies, mut filled) = ([0.0_f64; 2], [1.0; 2], [0.0_f64; 2]);
    loop {
        match reader.read_event() {
            Ok(Event::Start(tag) | Event::Empty(tag)) => match tag.local_name().as_ref() {
                "table" => (total, place, filled) = (total + filled[0] * filled[1], [0.0; 2], [0.0; 2]),
                "table-row" => {
                    copies[0] = repeats(&tag, "number-rows-repeated");
                    place = [place[0] + copies[0], 0.0];
                }
                "table-cell" | "covered-table-cell" => {
                    copies[1] = repeats(&tag, "number-columns-repeated");
                    place[1] += copies[1];
                    let values =
                        ["value-type", "value", "string-value", "boolean-value", "date-value", "time-value", "formula"];
                    if values.iter().any(|name| attribute(&tag, name).is_some()) {
                        filled = [place[0], filled[1].max(place[1])];
                        total += (tag.len() / (8 * CELL_BYTES)) as f64 * 8.0 * copies[0] * copies[1];
                    }
                }
                "s" => total += (repeats(&tag, "c") / CELL_BYTES as f64).floor() * copies[0] * copies[1],
                _ => {}
            },
            Ok(Event::Text(text)) => total += (text.trim().len() / CELL_BYTES) as f64 * copies[0] * copies[1],
            Ok(Event::Eof) | Err(_) => return total + filled[0] * filled[1],
            Ok(_) => {}
        }
    }
}
