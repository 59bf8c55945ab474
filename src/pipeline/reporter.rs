//! Gives the report the moves, the parts and the trials of a run, and writes its file.

use super::account::Account;
use super::batch::Batch;
use super::bed::Bed;
use super::record::records;
use crate::draft::Draft;
use crate::error::Result;
use crate::machine::moves::Move;
use crate::machine::position::rotary;
use crate::machine::step::{Action, Setup, Tracking};
use crate::report::{Course, Parts, Report, Shell, Trial};
use crate::summary::Summary;
use nalgebra::Vector3;
use std::path::Path;
use std::sync::Arc;

/// The values of VarMin that are tried besides the chosen one, in rpm.
pub const VAR_MINS: [f64; 5] = [0.0, 100.0, 200.0, 400.0, 1000.0];
/// Arcs and rotary moves are drawn in pieces of this many degrees, which stray a thousandth of the radius.
const PIECE_DEG: f64 = 5.0;
/// A move of more pieces, which is over 1000 turns, is not drawn.
const MOST_PIECES: f64 = 72_000.0;
/// Further parts are drawn without their models.
const MOST_MODELS: usize = 12;

pub struct Reporter {
    file: Draft,
    report: Report,
}

impl Reporter {
    pub fn new(path: &Path) -> Result<Self> {
        Ok(Self { file: Draft::new(path)?, report: Report::new() })
    }

    pub fn restart(&mut self) {
        self.report = Report::new();
    }

    pub fn see(&mut self, batch: &Batch) {
        let moves = batch.steps.iter().zip(&batch.legs).filter(|(step, _)| matches!(step.action, Action::Move(_)));
        let mut points = Vec::new();
        for (record, (step, leg)) in records(batch).zip(moves) {
            let context = &batch.contexts[step.setup as usize];
            let (Some(path), Some(usage)) = (step.feed_move(), &context.usage) else { continue };
            points.clear();
            if record.tip.and_then(|end| follow(path, end, &usage.bed, &context.setup, &mut points)).is_none() {
                points.clear();
            }
            self.report.add(&record, &Course { points: &points, starts_pass: leg.turns_back, tool: usage.number });
        }
    }

    pub fn publish(mut self, summary: &Summary, accounts: &[Account], trials: &[Trial]) -> Result<()> {
        self.file.write(self.report.page(summary, parts(accounts), trials).as_bytes())?;
        self.file.publish()
    }
}

/// Lists the places of the tip along a move, up to its `end`. `None` if any is not known.
fn follow(path: &Move, end: Vector3<f64>, bed: &Bed, setup: &Setup, points: &mut Vec<Vector3<f64>>) -> Option<()> {
    let turned = if setup.tracking == Tracking::Machine { rotary(&path.travel()).abs().sum() } else { 0.0 };
    let swept = path.arc.as_ref().map_or(0.0, |arc| arc.sweep_rad.abs().to_degrees());
    let pieces = Some(((turned + swept) / PIECE_DEG).ceil().max(1.0)).filter(|pieces| *pieces <= MOST_PIECES)?;
    for at in 0..pieces as u32 {
        let position = if at == 0 { path.from } else { path.at(f64::from(at) / pieces) };
        points.push(bed.kinematics.pose(&position, setup).filter(|pose| pose.tip.sum().is_finite())?.tip);
    }
    points.push(end);
    Some(())
}

fn parts(accounts: &[Account]) -> Parts {
    let mut beds: Vec<&Arc<Bed>> = Vec::new();
    let mut of_tool = Vec::new();
    for bed in accounts.iter().map(|account| &account.usage.bed) {
        let known = beds.iter().position(|other| Arc::ptr_eq(other, bed));
        of_tool.push(known.unwrap_or(beds.len()));
        beds.extend(known.is_none().then_some(bed));
    }
    let shell = |bed: &&Arc<Bed>| {
        let mesh = bed.mesh()?;
        let placed = |corner: [f32; 3]| mesh.place.to_work(&Vector3::from(corner).cast());
        Some(Shell::new(mesh.index.triangles().iter().map(|triangle| triangle.map(placed)), mesh.corners()))
    };
    Parts { of_tool, shells: beds.iter().take(MOST_MODELS).map(shell).collect() }
}
