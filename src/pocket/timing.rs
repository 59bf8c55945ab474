//! Times the moves of a tool with the estimate that serves for any program.

use super::motion::{Motion, moves};
use super::route::Area;
use super::settings::{Mill, Settings};
use crate::machine::arc::{Arc, Plane};
use crate::machine::clock::{Clock, Running};
use crate::machine::control::Profile;
use crate::machine::controller::Conventions;
use crate::machine::flow::Hindsight;
use crate::machine::interpreter::Interpreter;
use crate::machine::moves::Move;
use crate::machine::position::Position;
use crate::machine::route::Route;
use crate::machine::step::{Action, Step};
use nalgebra::Vector2;

/// The seconds from the start of the spindle to the last retract.
pub fn seconds(areas: &[Area], mill: &Mill, settings: &Settings) -> f64 {
    // A control's modes at power-on: millimetres, and feeds per minute.
    let control = Interpreter::new(Profile::of(settings.control), Conventions::default(), Hindsight::default());
    let (mut route, mut clock) = (Route::default(), Clock::new(&settings.figures));
    let mut last: Option<Position> = None;
    moves(areas, mill, settings, |Motion { to: [x, y, z], feed, turn }| {
        let (to, has_speed) = ([x, y, z, 0.0, 0.0, 0.0], last.is_none());
        let from = last.replace(to).unwrap_or(to);
        let arc = turn.and_then(|turn| {
            Arc::about(Plane::Xy, [&from, &to], Vector2::new(turn.centre.x, turn.centre.y), turn.clockwise, 0.0)
        });
        let path = Move { from, to, arc: arc.map(Box::new), normals: None, rapid: feed.is_none(), doubt: None };
        let step = Step { action: Action::Move(path), ..Step::default() };
        let leg = route.leg(&step, control.setup(), &settings.figures);
        clock.run(&step, control.setup(), &leg, Running { speed: mill.rpm, feed: feed.unwrap_or(0.0), has_speed });
    });
    clock.lap()
}
