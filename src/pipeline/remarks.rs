//! What the user should look at before running the new program, and what could make it better.

use super::account::Account;
use super::batch::Usage;
use super::bed::offset_name;
use super::findings::Findings;
use super::fit::Verdict;
use crate::job::{Changes, Job};
use crate::machine::cause::Cause;
use crate::machine::step::ToolId;
use crate::summary::figure;
use crate::tools::{Source, key};

/// Peaks above these shares are worth a warning; the plan keeps below them.
const HEAVY_CHIP: f64 = 1.035;
const FAST_EDGE: f64 = 1.1;
/// So is a program that takes this many times as long.
const MUCH_SLOWER: f64 = 4.0;
/// A hint is worth giving where it could save this share of the time.
const WORTH_A_HINT: f64 = 0.08;
/// The feeds at which mills cut, in mm/min, with a wide margin.
const REAL_FEEDS: [f64; 2] = [1.0, 200_000.0];

/// What can leave all of a ball's moves as programmed, with the remedy.
const UNFOLLOWED: [(Cause, &str); 3] = [
    (
        Cause::Conditional,
        "it cuts in a loop or subprogram, or in a file that ends in M99, M17 or RET; post it as one main program",
    ),
    (
        Cause::UnknownPosition,
        "its position is not known; give every axis again after homing, and post it without scaling, mirroring or \
         cycle 19",
    ),
    (
        Cause::NoRoom,
        "S cannot be written under M128, after a TOOL CALL with DL or DR, or in lines near the control's limit",
    ),
];

impl Findings {
    pub(super) fn warnings(&self, job: &Job) -> Vec<String> {
        let mut all: Vec<String> = Vec::new();
        let mut warn = |line: u64, text: String| {
            if !all.iter().any(|known| known.ends_with(&text)) {
                all.push(format!("{}:{line}: {text}", self.head.name));
            }
        };
        if let Some(line) = self.stamped {
            warn(line, "this is truefeed's own output, which it does not rewrite again".to_owned());
        }
        if let Some(line) = self.tally.open_cut {
            warn(line, "the program ends on a feed move, with no end code; it may be cut short".to_owned());
        }
        for (account, verdict) in self.judged() {
            let (title, line, gouges) = (self.title(account), account.usage.first_line, &account.gouges);
            account.usage.identity.warnings.iter().for_each(|text| warn(line, text.clone()));
            match verdict {
                Verdict::Misfit(why) => warn(line, format!("{title} is not changed: it {why}")),
                Verdict::Rides(Some(remedy)) => warn(line, format!("{title} is not wholly on the surface: {remedy}")),
                _ => {}
            }
            if gouges.count > 0 && !matches!(verdict, Verdict::Misfit(_)) {
                let (depth, (first, first_depth)) = (figure(gouges.worst.1, 3), gouges.first);
                let others = format!(
                    " (the deepest of {} moves; the first is line {first}, {} mm)",
                    gouges.count,
                    figure(first_depth, 3)
                );
                warn(
                    gouges.worst.0,
                    format!("{title} gouges the part by {depth} mm{}", if gouges.count > 1 { &others } else { "" }),
                );
            }
            let no_speed = account.left.get(&Cause::UnknownSpeed).filter(|_| account.speeds.programmed_rpm.max <= 0.0);
            if let Some(left) = no_speed {
                warn(
                    left.first_line,
                    format!(
                        "{title} cuts with no known S, so it is not changed; give S before its first cut, and after \
                         any call or block that is not understood"
                    ),
                );
            }
            for (cause, why) in UNFOLLOWED {
                let left = account.left.get(&cause).filter(|left| 2 * left.moves > account.moves);
                if let Some(left) = left.filter(|_| account.changed == 0) {
                    warn(left.first_line, format!("{title} is not changed: {why}"));
                }
            }
            if let Some(left) = account.left.get(&Cause::UnknownAxis) {
                warn(left.first_line, self.missing_axis());
            }
            match account.speeds.programmed_feed.max {
                feed if (0.0..REAL_FEEDS[0]).contains(&feed) => warn(
                    line,
                    format!(
                        "{title} feeds at under {} mm/min; if F is per revolution, the program needs a G95",
                        REAL_FEEDS[0]
                    ),
                ),
                feed if feed > REAL_FEEDS[1] => warn(
                    line,
                    format!("{title} feeds at up to {feed:.0} mm/min, beyond any machine; check F and the units"),
                ),
                _ => {}
            }
            let limits = [
                (account.speeds.programmed_rpm, job.max_rpm, "S", "--max-rpm"),
                (account.speeds.programmed_feed, job.max_feed, "a feed of", "--max-feed"),
            ];
            for (range, limit, word, flag) in limits {
                if limit.is_some_and(|limit| range.max > limit * (1.0 + 1e-9)) && !account.left.is_empty() {
                    warn(
                        line,
                        format!(
                            "{title} is programmed at {word} {:.0}, above {flag}; the moves left as programmed keep that",
                            range.max
                        ),
                    );
                }
            }
        }
        let (line, chip) = self.tally.chip_load.worst;
        if chip > HEAVY_CHIP {
            let remedy = match job.spindle_rates() {
                None => "; without --spindle-accel off, F waits for it",
                Some(_) => ", in a move that keeps its programmed F; post the program with a lower S and F",
            };
            warn(
                line,
                format!(
                    "the chip is {chip:.2} times as thick as wanted while a spindle of {} rpm/s catches up{remedy}",
                    job.assumed_rates()[0]
                ),
            );
        }
        let (line, speed) = self.tally.cutting_speed.worst;
        if speed > FAST_EDGE && job.spindle_rates().is_some() && job.min_rpm.is_none() && !self.tally.slowed_on_request
        {
            let band = figure(self.rules.var_min, 0);
            warn(
                line,
                format!(
                    "the cutting speed is {speed:.2} times its target, which a VarMin of {band} rpm allows; give a smaller --var-min"
                ),
            );
        }
        let [before, after] = self.tally.seconds();
        if let Some(first) =
            self.tally.accounts.iter().find(|account| account.changed > 0 && after > MUCH_SLOWER * before)
        {
            let remedy = "check --max-rpm, --max-feed, --vc and --fz, and that no number has a point for its thousands";
            warn(
                first.usage.first_line,
                format!("the program takes {:.0} times as long as before; {remedy}", after / before),
            );
        }
        all
    }

    /// The job's tables that apply to nothing, if what has been changed has none: their names may be slips.
    fn stray_tables(&self, job: &Job) -> Vec<String> {
        let stray = |kind: &str, names: Vec<&String>, applies: &dyn Fn(&str, &Usage) -> bool| {
            let accounts = || self.tally.accounts.iter();
            let bare = accounts()
                .find(|account| account.changed > 0 && !names.iter().any(|name| applies(name, &account.usage)))?;
            let name = names.iter().find(|name| !accounts().any(|account| applies(name, &account.usage)))?;
            Some(format!(
                "[{kind}.{name}] applies to nothing in this program, and {} has no such table; check its name",
                self.title(bare)
            ))
        };
        let tool =
            stray("tools", job.tools.keys().collect(), &|name, usage| key(&ToolId::named(name)) == key(&usage.tool));
        let offset = stray("offsets", job.offsets.keys().collect(), &|name, usage| {
            offset_name(name).ok().as_deref() == usage.work_offset.as_deref()
        });
        tool.into_iter().chain(offset).collect()
    }

    pub(super) fn notes(&self, job: &Job) -> Vec<String> {
        let (accounts, mut notes) = (&self.tally.accounts, self.stray_tables(job));
        if accounts.iter().all(|account| account.usage.identity.ball.is_err()) {
            notes.push(
                "no tool is known to be a ball, so there is nothing to change; --tool N with --tool-diameter names one"
                    .to_owned(),
            );
        }
        let balls = || accounts.iter().filter_map(|account| account.usage.identity.ball.as_ref().ok());
        if let (Some(given), Some(other)) = (job.tool_diameter, balls().next())
            && balls().all(|ball| ball.diameter != given)
        {
            notes.push(format!(
                "--tool-diameter applies to no tool, since the ball is described as {} mm; add --tool N to overrule that",
                figure(other.diameter, 3)
            ));
        }
        let is_unchecked =
            |account: &Account| account.usage.identity.source == Source::Assumed && account.usage.bed.mesh().is_none();
        if job.from_path && accounts.iter().any(|account| account.changed > 0 && is_unchecked(account)) {
            notes.push(
                "with no model, nothing checks that the tool is a ball of that diameter; make sure that it is"
                    .to_owned(),
            );
        }
        let is_held = |account: &Account| !account.speeds.rpm.is_empty() || account.left.contains_key(&Cause::NoGain);
        let [all, in_long_blocks] = self.tally.held_back.map(|lost| lost > WORTH_A_HINT * self.tally.seconds()[1]);
        let by_pass = self.rules.changes == Changes::BetweenPasses;
        if by_pass && accounts.iter().any(is_held) && accounts.iter().all(|account| account.changed == 0) {
            notes.push(
                "with one S for each pass there is nothing to gain; `--changes paying` also changes it inside a pass, \
                 where a stop may leave a mark"
                    .to_owned(),
            );
        } else if by_pass && all {
            notes.push(
                "`--changes paying` may save more, but changes S inside a pass, where a stop may leave a mark"
                    .to_owned(),
            );
        } else if in_long_blocks && !job.split_moves {
            notes.push("long blocks have one S and F each; `--split-moves` may save more".to_owned());
        }
        if let Some(most) = accounts
            .iter()
            .filter(|account| account.doubled.count > 0)
            .map(|account| account.doubled.worst.1)
            .reduce(f64::max)
        {
            notes.push(format!("S is up to {most:.1} times its full-diameter value; giving the depth of cut with --ap is the cautious choice"));
        }
        let measured = job.machine.stops_at_s.or(job.machine.waits_for_spindle).is_some();
        if self.tally.speed_changes > 0
            && !self.head.profile.established
            && !measured
            && self.rules.changes == Changes::Anywhere
        {
            notes.push(
                "some controls stop at every S; name yours with --control, or measure it with `truefeed probe`"
                    .to_owned(),
            );
        }
        notes
    }
}
