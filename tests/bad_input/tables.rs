//! Job files, normals, tool libraries and records that are damaged, vast or misspelt.

use crate::bench::{Bench, announce, beginnings, optimize};
use crate::samples::tables::{APT, FUSION, JOB, NORMALS, RECORDS, TOOL_TABLE};
use crate::samples::workbooks::{ROWS, SHEET, biff, ods, xls, xlsx};
use crate::samples::{models, zipped};

const IMPORT: &str = "life import --db life.db";

#[track_caller]
fn refused(flag: &str, table: impl AsRef<[u8]>, words: &str) {
    let command = if flag == IMPORT { IMPORT.to_owned() } else { optimize(flag) };
    Bench::new().refuses(&command, "table", table, words);
}

#[test]
fn a_binary_or_vast_file_is_no_table() {
    for (flag, megabytes) in [("--job", 2), ("--normals", 1024), ("--tool-library", 128), (IMPORT, 128)] {
        refused(flag, models::binary_stl(), "text");
        let (bench, command) = (Bench::new(), if flag == IMPORT { IMPORT.to_owned() } else { optimize(flag) });
        bench.write_sparse("table", "", (megabytes << 20) + 1);
        bench.refuses_after(":", &format!("{command} table"), "table", &format!("is over {megabytes} MB"));
    }
}

#[test]
fn lines_tools_cells_and_nesting_are_bounded() {
    refused("--normals", NORMALS.to_owned() + &",".repeat(65_001), ":8: the line is longer than 65000 bytes");
    refused("--normals", format!("GOTO/{}1", "1,1,1,$\n".repeat(20_000)), ":1: the record is longer than 65000 bytes");
    refused("--tool-library", "T1 ".repeat(30_000), ":1: the line is longer than 65000 bytes");
    refused("--tool-library", "T1\n".repeat(100_001), "over 100000 tools");
    refused("--tool-library", format!(r#"{{"data": [{}{{}}]}}"#, "{},".repeat(100_000)), "over 100000 tools");
    refused("--tool-library", format!(r#"{{"data": {}"#, "[".repeat(100_000)), "not a Fusion tool library");
    refused("--job", format!("stock = {}", "[".repeat(100_000)), "recurs");
    refused(IMPORT, ",".repeat(16_000_001), "too many cells");
}

#[test]
fn an_archive_is_unpacked_only_so_far_whatever_it_announces() {
    let padded = |text: &str| (text.to_owned() + &" ".repeat(17 << 20)).into_bytes();
    let library = zipped(&[("tools.json", &padded(FUSION))]);
    for (flag, archive) in [("--tool-library", library), (IMPORT, xlsx(&padded(SHEET)))] {
        refused(flag, &archive, "unpacks to over 16 MB");
        refused(flag, announce(archive, 1000), "cannot be");
    }
}

#[test]
fn repeats_in_an_open_document_count_only_where_they_hold_something() {
    let cell = |text: &str, count: u32| {
        let value = format!(r#"office:value-type="string" office:string-value="{text}""#);
        let value = if text.is_empty() { "" } else { &value };
        format!(r#"<table:table-cell table:number-columns-repeated="{count}" {value}/>"#)
    };
    let row = |cells: String, count: u32| {
        format!(r#"<table:table-row table:number-rows-repeated="{count}">{cells}</table:table-row>"#)
    };
    let filled = |texts: [&str; 4]| row(texts.map(|text| cell(text, 1)).concat() + &cell("", 16_000), 1);
    let table = filled(["tool", "material", "vc", "life"]) + &filled(["ball", "H13", "100", "256"]);
    refused(IMPORT, ods((table.clone() + &row(cell("1", 1000), 90_000)).as_bytes()), "too many cells");
    refused(IMPORT, ods((table.clone() + &row(cell(&"x".repeat(9000), 1), 900_000)).as_bytes()), "too many cells");
    let bench = Bench::new();
    bench.write("a.ods", ods((table + &row(cell("", 16_000), 1_000_000)).as_bytes()));
    let said = bench.succeeds(&format!("{IMPORT} a.ods"));
    assert!(String::from_utf8_lossy(&[said.stdout, said.stderr].concat()).contains("added 1 record"));
}

#[test]
fn each_kind_of_workbook_is_read_whole_or_refused() {
    for book in [xlsx(SHEET.as_bytes()), ods(ROWS.as_bytes()), xls(&biff())] {
        beginnings(&book, 0).for_each(|start| refused(IMPORT, start, ""));
        let bench = Bench::new();
        bench.write("book", book);
        bench.succeeds(&format!("{IMPORT} book"));
        let fit = bench.succeeds("life fit --db life.db --tool Ø6 --material H13 --json").stdout;
        let fit: serde_json::Value = serde_json::from_slice(&fit).unwrap();
        // 100 · 256^¼ = 200 · 16^¼ = 400
        assert!((fit["C"].as_f64().unwrap() - 400.0).abs() < 1e-6, "{fit}");
    }
}

#[test]
fn a_table_that_is_cut_short_is_refused() {
    for library in [FUSION.into(), zipped(&[("tools.json", FUSION.as_bytes())])] {
        beginnings(&library, 0).for_each(|start| refused("--tool-library", start, ""));
    }
    refused("--normals", &NORMALS[..NORMALS.len() - 8], ":7: the row is cut short");
    refused("--normals", &APT[..APT.find("4,10").unwrap()], "cut short");
    refused("--job", &JOB[..JOB.find("400\"").unwrap()], ":9: ");
    refused(IMPORT, &RECORDS[..RECORDS.find(";60 s").unwrap()], "table:5: ");
}

#[test]
fn a_number_that_is_not_finite_is_refused() {
    for word in ["nan", "inf", "1e999"] {
        refused("--normals", NORMALS.replace("4,20", &format!("4,{word}")), "not a usable number");
        refused("--normals", APT.replace("4,20", &format!("4,{word}")), "not a usable number");
        refused("--tool-library", TOOL_TABLE.replace("D6", &format!("D{word}")), ":1: cannot read");
        refused("--tool-library", FUSION.replace("0.25", word), ":4: ");
        refused(IMPORT, RECORDS.replace("256", word), "table:3: ");
        for number in ["12000", "1500", "20"] {
            refused("--job", JOB.replacen(&format!(" {number}"), &format!(" {word}"), 1), "");
        }
    }
}

#[test]
fn a_misspelt_key_gets_a_suggestion_in_every_table() {
    let slips = [
        ("version", "verison"),
        ("max-rpm", "max-rmp"),
        ("machine", "machin"),
        ("axis-accel", "axis-acel"),
        ("change-time", "changetime"),
        ("vb", "wb"),
        ("max-ra", "maxra"),
        ("flutes", "fluts"),
        ("aim", "ami"),
        ("constants", "constant"),
        ("g", "gg"),
        ("tilt", "tlit"),
        ("offsets", "ofsets"),
        ("part-offset", "part-ofset"),
    ];
    for (key, slip) in slips {
        let at = JOB.find(&format!("\n{key} =")).map(|at| at + 1).or(JOB.find(key)).unwrap();
        let line = JOB[..at].matches('\n').count() + 1;
        let words = format!(":{line}: `{slip}` is not a setting here; did you mean `{key}`?");
        refused("--job", [&JOB[..at], slip, &JOB[at + key.len()..]].concat(), &words);
    }
    refused("--job", "stock = 0\n[tool.1]\nskip = true", ":2: `tool` is not a table; did you mean `tools`?");
    refused("--job", "[tools]\nskip = true", ":2: [tools] does not say which one; did you mean such as [tools.1]?");
    refused("--normals", NORMALS.replace("nz", "nzz"), "by `nzz` did you mean `nz`?");
    refused(IMPORT, RECORDS.replace("life [", "lfie ["), "did you mean `life`?");
    let bench = Bench::new();
    bench.write("a.csv", "tool,material,vc,life,fed,app\nball,1045,100,256,0.1,1\n");
    let said = bench.succeeds(&format!("{IMPORT} a.csv"));
    let said = String::from_utf8([said.stdout, said.stderr].concat()).unwrap();
    for words in ["`fed` (did you mean `feed`?)", "`app` (did you mean `ap`?)"] {
        assert!(said.contains(words), "{said}");
    }
}

#[test]
fn a_value_out_of_range_is_refused_with_its_line() {
    refused("--job", JOB.replace("12000", "12.000"), ":3: max-rpm is 12; give 100 to 500000 rpm");
    refused("--job", JOB.replace("flutes = 2", "ap = nan"), ":16: [tools.1] ap is NaN");
}
