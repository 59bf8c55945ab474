//! Places the model under the path of each work offset, and gives the job that says so outright.

use super::batch::Usage;
use super::bed::offset_name;
use super::shop::Shop;
use super::touch::tight_gap;
use crate::error::{Error, Result};
use crate::job::Job;
use crate::summary::Alignment;
use crate::surface::align::{Outcome, Quest, Rider, Trial};
use crate::surface::seating::Cutter;
use crate::surface::trail::{Clue, Survey};
use std::collections::BTreeMap;
use std::sync::Arc;

/// The places of each ball that are held against the model.
const CLUES: usize = 400;

/// A ball, its clues, and the number of points that they stand for.
type Witness = (Arc<Usage>, Vec<Clue>, usize);

pub fn place(shop: &Shop, name: &str, surveys: impl Iterator<Item = (Arc<Usage>, Survey)>) -> Result<Shop> {
    let mut setups: BTreeMap<Arc<str>, Vec<Witness>> = BTreeMap::new();
    for (usage, survey) in surveys {
        let clues = survey.clues(CLUES);
        if let Some(offset) = usage.work_offset.clone().filter(|_| !clues.is_empty()) {
            setups.entry(offset).or_default().push((usage, clues, survey.points()));
        }
    }
    let (mut job, mut found) = (Job { align: false, ..shop.job.clone() }, Vec::new());
    let is_alone = setups.len() == 1 && job.offsets.is_empty();
    for (offset, witnesses) in &setups {
        let is_named = |key: &&String| offset_name(key).is_ok_and(|own| own == **offset);
        let key = job.offsets.keys().find(is_named).cloned().unwrap_or_else(|| offset.to_string());
        let bed = &witnesses[0].0.bed;
        let Some(mesh) = bed.mesh() else { continue };
        let (riders, tolerance) = (riders(witnesses), job.mesh_tolerance());
        let quest = Quest {
            index: &mesh.index,
            file_unit: bed.file_unit,
            given: &shop.job.placement(&job.offsets.get(&key).cloned().unwrap_or_default()),
            riders: &riders,
            seeks_stock: shop.job.stock.is_empty() && riders.iter().all(|rider| rider.cutter.stocks == [0.0]),
            tolerance,
            tight: tight_gap(tolerance),
        };
        let told = |trial: &Trial| Alignment::new((!is_alone).then(|| key.clone()), trial);
        let trial = match quest.solve(job.threads()) {
            Outcome::Found(trial) => trial,
            Outcome::NoFit(best) => return Err(misfit(name, witnesses, no_fit(offset, best.as_ref()))),
            Outcome::Ambiguous(both) => {
                let [one, other] = both.each_ref().map(|trial| told(trial).settings().replace('\n', "\n    "));
                let message = format!(
                    "the model fits the path of {offset} in two places that give different speeds; \
                     give the right one in place of --align, or use --from-path\n  {one}\n  {other}"
                );
                return Err(misfit(name, witnesses, message));
            }
        };
        found.push(told(&trial));
        let placed = trial.placement;
        if is_alone {
            (job.part_units, job.part_rotate, job.part_offset) =
                (placed.part_units, placed.part_rotate, placed.part_offset);
        } else {
            let own = job.offsets.entry(key).or_default();
            (own.part_units, own.part_rotate, own.part_offset) =
                (placed.part_units, placed.part_rotate, placed.part_offset);
        }
    }
    if found.iter().any(|alignment| alignment.stock != 0.0) {
        job.stock = found.iter().map(|alignment| alignment.stock).collect();
        job.stock.sort_by(f64::total_cmp);
        job.stock.dedup();
    }
    shop.aligned(job, found)
}

/// The clues of all the balls, each by its share of the path, mixed so that any first few are a fair sample.
fn riders(witnesses: &[Witness]) -> Vec<Rider<'_>> {
    let mut riders = Vec::new();
    for (usage, clues, points) in witnesses {
        let Ok((ball, _)) = &usage.cutting else { continue };
        let cutter = Cutter { radius: ball.diameter / 2.0, stocks: &ball.stocks };
        let turn = |at: usize| (at + 1) as f64 / *points as f64;
        riders.extend(clues.iter().enumerate().map(|(at, clue)| (turn(at), Rider { clue: *clue, cutter })));
    }
    riders.sort_by(|one, other| one.0.total_cmp(&other.0));
    riders.into_iter().take(CLUES).map(|(_, rider)| rider).collect()
}

fn no_fit(offset: &str, best: Option<&Trial>) -> String {
    let best = best.map_or("it is too small in any unit".to_owned(), |best| {
        format!("at best {:.0}% of the moves are on it and {:.0}% inside it", 100.0 * best.seated, 100.0 * best.sunk)
    });
    format!(
        "no shift, quarter turn or unit puts the model under the path of {offset}: {best}; \
         check that it is this part, --tool-diameter and the rotary axes, or use --from-path"
    )
}

fn misfit(name: &str, witnesses: &[Witness], message: String) -> Error {
    Error::Misfit { file: name.to_owned(), line: witnesses[0].0.first_line, message }
}
