//! Files that are still on their way.

use crate::shop::*;
use std::fs::File;
use std::io::Write;
use std::thread::sleep;
use std::time::Duration;

fn append(shop: &Shop, name: &str, bytes: &[u8]) {
    File::options().append(true).open(shop.path(name)).unwrap().write_all(bytes).unwrap();
}

#[test]
#[ignore = "slow"]
fn copies_that_pause_for_ten_seconds_arrive_whole_with_the_default_settings() {
    let (model, program) = part(0);
    let with_subprogram = replaced(&replaced(&program, "M5\nM30\n%\n", "M98 P2000\nM30\nO2000\nM5\nM99\n"), "%\n", "");
    // In a block, before the closing mark, and between the end code and a subprogram.
    let copies = [("a.nc", &program, program.len() / 2), ("b.nc", &program, 2), ("c.nc", &with_subprogram, 13)];
    let due = copies.map(|(name, program, _)| (name.to_owned(), optimized(program, Some(&model), BALL)));
    let shops = [Shop::new(), Shop::new()];
    let _machines = shops.each_ref().map(|shop| shop.machine(due.clone()));
    shops.iter().for_each(|shop| shop.put("m.stl", &model));
    let watchers =
        [shops[0].watch(&format!("{BALL} --part m.stl")), shops[1].watch(&format!("{BALL} --part m.stl --no-events"))];
    let mut rests = Vec::new();
    for (shop, (name, program, rest)) in shops.iter().flat_map(|shop| copies.map(|copy| (shop, copy))) {
        let (mut file, (start, rest)) =
            (File::create(shop.path("in").join(name)).unwrap(), program.split_at(program.len() - rest));
        file.write_all(start).unwrap();
        rests.push((file, rest));
    }
    sleep(Duration::from_secs(10));
    shops.iter().for_each(|shop| assert_eq!(shop.shelf(), [""; 0]));
    rests.into_iter().for_each(|(mut file, rest)| file.write_all(rest).unwrap());
    watchers.iter().for_each(|watcher| due.iter().for_each(|(name, due)| watcher.delivers(name, due)));
}

#[test]
fn a_program_waits_for_its_end_and_for_all_of_its_model_by_polling_alone() {
    let (shop, (model, program)) = (Shop::new(), part(0));
    let due = optimized(&program, Some(&model), BALL);
    let (_machine, watcher) =
        (shop.machine([("a.nc".to_owned(), due.clone())]), shop.watch(&format!("{QUICK} --no-events")));
    shop.put("in/a.nc", &program[..5000]);
    watcher.says("does not end with M30");
    append(&shop, "in/a.nc", &program[5000..]);
    watcher.says("has no model");
    assert_eq!(shop.shelf(), [""; 0]);
    // At the end of a triangle.
    shop.put("in/a.stl", &model[..84 + 50 * 4000]);
    watcher.notes("a.nc", "cut short");
    append(&shop, "in/a.stl", &model[84 + 50 * 4000..]);
    watcher.delivers("a.nc", &due);
    assert_eq!(shop.shelf(), ["a.nc"]);
}

#[test]
fn files_that_a_copy_has_filled_with_zeros_wait() {
    let (shop, (model, program)) = (Shop::new(), part(0));
    let due = optimized(&program, Some(&model), BALL);
    let (_machine, watcher) = (shop.machine([("a.nc".to_owned(), due.clone())]), shop.watch(QUICK));
    let begun = |bytes: &[u8], missing: usize| [&bytes[..bytes.len() - missing], &vec![0; missing]].concat();
    let finish = |name, bytes| File::options().write(true).open(shop.path(name)).unwrap().write_all(bytes).unwrap();
    shop.put("in/a.stl", begun(&model, 50_000));
    shop.put("in/a.nc", begun(&program, 4096));
    watcher.says("a.nc: is not whole: it holds a run of zeros");
    finish("in/a.nc", &program);
    watcher.says("a.stl: is not whole: it holds a run of zeros");
    finish("in/a.stl", &model);
    watcher.delivers("a.nc", &due);
}

#[test]
fn a_job_file_cut_in_a_number_is_not_used() {
    let (shop, (model, program)) = (Shop::new(), part(0));
    let due = optimized(&program, Some(&model), "--tool-diameter 6 --max-rpm 9000");
    let _machine = shop.machine([("a.nc".to_owned(), due.clone())]);
    shop.put("in/a.toml", "max-rpm = 900");
    shop.post("a", 0);
    let watcher = shop.watch(&format!("{QUICK} --no-events"));
    watcher.says("a.toml: may not be whole yet");
    append(&shop, "in/a.toml", b"0\n");
    watcher.delivers("a.nc", &due);
}

#[cfg(any(target_os = "linux", windows))]
#[test]
fn a_job_file_that_is_still_open_is_not_used() {
    let (shop, (model, program)) = (Shop::new(), part(0));
    let due = optimized(&program, Some(&model), "--tool-diameter 6 --max-rpm 9000 --vc 70");
    let (_machine, watcher) = (shop.machine([("a.nc".to_owned(), due.clone())]), shop.watch(QUICK));
    watcher.catch_up();
    let mut file = File::create(shop.path("in/a.toml")).unwrap();
    file.write_all(b"vc = 70\n").unwrap();
    shop.post("a", 0);
    watcher.says("still open for writing");
    // Only Linux tells of the closing, which vouches for a last line with no end.
    file.write_all(if cfg!(windows) { b"max-rpm = 9000\n" } else { b"max-rpm = 9000" }).unwrap();
    drop(file);
    watcher.delivers("a.nc", &due);
}

#[test]
fn a_program_that_never_ends_is_reported_and_a_setting_takes_it() {
    let (shop, (model, program)) = (Shop::new(), part(0));
    let endless = replaced(&program, "M30\n%\n", "");
    shop.put("in/a.stl", &model);
    shop.put("in/a.nc", &endless);
    shop.put("in/unclosed.nc", &DRILLING[..DRILLING.len() - 2]);
    let watcher = shop.watch(IMPATIENT);
    watcher.notes("a.nc", "--no-end-code");
    watcher.delivers("unclosed.nc", &optimized(&DRILLING.as_bytes()[..DRILLING.len() - 2], None, BALL));
    assert_eq!(shop.result("a.nc"), None);
    drop(watcher);
    shop.watch(&format!("{IMPATIENT} --no-end-code")).delivers("a.nc", &optimized(&endless, Some(&model), BALL));
    assert_eq!(shop.shelf(), ["a.nc", "unclosed.nc"]);
}

/// A stand-in for gmsh holds the conversion up until the program has been changed.
#[cfg(unix)]
#[test]
fn a_program_that_changes_while_it_is_converted_is_done_again() {
    use std::os::unix::fs::PermissionsExt;
    let (shop, changed) = (Shop::new(), DRILLING.replace("X20.", "X30."));
    let facet = "facet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 9 0 0\nvertex 0 9 0\nendloop\nendfacet";
    let wait = "touch \"$0.busy\"\nwhile [ -e \"$0.busy\" ]; do sleep 0.1; done";
    shop.put("gmsh", format!("#!/bin/sh\n{wait}\necho 'solid a\n{facet}\nendsolid a' > mesh.stl\n"));
    std::fs::set_permissions(shop.path("gmsh"), std::fs::Permissions::from_mode(0o755)).unwrap();
    shop.put("in/a.step", "ISO-10303-21;\nEND-ISO-10303-21;\n");
    shop.put("in/a.nc", DRILLING);
    let mut command = shop.command(&format!("watch in out {QUICK} --no-events"));
    command.env("TRUEFEED_GMSH", shop.path("gmsh"));
    let due = optimized(changed.as_bytes(), None, BALL);
    let (_machine, watcher) = (shop.machine([("a.nc".to_owned(), due.clone())]), shop.start(command));
    watcher.until("it is converting", || shop.path("gmsh.busy").exists());
    shop.put("in/a.nc", &changed[..60]);
    std::fs::remove_file(shop.path("gmsh.busy")).unwrap();
    watcher.says("does not end with M30");
    append(&shop, "in/a.nc", &changed.as_bytes()[60..]);
    watcher.delivers("a.nc", &due);
}
