//! The pass that takes the allowance off the walls. It meets and leaves each wall on a tangent.

use super::link::LEEWAY;
use super::offset::Offsets;
use super::outline::Outline;
use super::passes::Cutter;
use super::plane::{Chain, Piece, reversed, started_near, tidy};
use super::route::{Area, Descent, Run, tour};
use std::f64::consts::FRAC_PI_2;

/// The radii of the lead-in to try, beyond the allowance, as shares of the tool's.
const LEAD_SIZES: [f64; 3] = [0.6, 0.25, 0.05];
/// How many of the longest walls of a loop are tried for it.
const LEAD_TRIES: usize = 12;

/// `cutter` stands off the walls by its radius alone, and has cleared all else but `allowance`.
pub fn finishing(outline: &Outline, cutter: &Cutter, allowance: f64) -> Vec<Area> {
    let (loops, mut areas) = (Offsets::new(outline).at(cutter.standoff), Vec::new());
    tour(loops.iter().map(|chain| chain.path[0].from).collect(), |next| {
        let Chain { path, closed } = &loops[next];
        let path = tidy(&if cutter.climb { path.clone() } else { reversed(path) });
        let start = path[0].from;
        areas.push(
            closed.then(|| with_leads(outline, cutter, allowance, &path)).flatten().unwrap_or_else(|| Area {
                back: closed.then(Vec::new),
                runs: vec![Run { descent: Descent::Ramp, path }],
            }),
        );
        start
    });
    areas
}

fn with_leads(outline: &Outline, cutter: &Cutter, allowance: f64, path: &[Piece]) -> Option<Area> {
    let mut longest: Vec<&Piece> = path.iter().collect();
    longest.sort_by(|one, other| other.length().total_cmp(&one.length()));
    let turn = if cutter.climb { FRAC_PI_2 } else { -FRAC_PI_2 };
    let leads = |piece: &Piece, radius: f64| {
        let inward = piece.heading(0.5).turn_90() * turn.signum();
        let arc = |start_rad| Piece::arc(piece.at(0.5) + inward * radius, radius, start_rad, turn);
        let (onto, away) = (arc((-inward).atan2() - turn), arc((-inward).atan2()));
        let back = Piece::line(away.to, onto.from);
        let fits = [onto, away].iter().all(|lead| outline.walls.clears(lead, cutter.standoff - LEEWAY));
        (fits && outline.walls.clears(&back, cutter.standoff + allowance)).then_some([onto, away, back])
    };
    let [onto, away, back] = LEAD_SIZES.into_iter().find_map(|size| {
        longest.iter().take(LEAD_TRIES).find_map(|piece| leads(piece, allowance + size * cutter.radius))
    })?;
    let path = [onto].into_iter().chain(started_near(path, onto.to)).chain([away]).collect();
    Some(Area { runs: vec![Run { descent: Descent::Open, path }], back: Some(vec![back]) })
}
