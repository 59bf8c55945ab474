//! Effective diameter and chip load against analytic surfaces, on four and five axes.

use crate::desk::{Desk, SHOP};
use crate::rides::*;
use nalgebra::{Rotation3, Unit};
use std::f64::consts::TAU;

/// Away from every rotary axis, so that a wrong turn takes the ball off the dome.
const MIDDLE: Point = Point::new(12.0, -7.0, 20.0);

fn turn(letter: char, degrees: f64) -> Rotation3<f64> {
    Rotation3::from_axis_angle(&Unit::new_normalize(Point::ith("ABC".find(letter).unwrap(), 1.0)), degrees.to_radians())
}

/// A machine, as the flags describe it.
#[derive(Clone, Copy, Default)]
struct Machine {
    head: &'static str,
    table: &'static str,
    reversed: &'static str,
    /// Whether the axes miss program zero, and the head's pivot the tip.
    pivots: bool,
}

impl Machine {
    fn pivot(&self, letter: char) -> Point {
        let pivot = [Point::new(0.0, 4.0, -30.0), Point::new(-6.0, 0.0, -25.0), Point::new(3.0, -9.0, 0.0)];
        pivot["ABC".find(letter).unwrap()] * f64::from(self.pivots)
    }

    fn flags(&self) -> String {
        let groups = [("head", self.head), ("table", self.table)].into_iter().filter(|(_, axes)| !axes.is_empty());
        let name = groups.map(|(kind, axes)| format!("{kind}-{axes}")).collect::<Vec<_>>().join("-");
        let mut flags = format!("--part part.stl --kinematics {}", name.to_lowercase());
        if !self.reversed.is_empty() {
            flags += &format!(" --reverse {}", self.reversed);
        }
        for letter in self.table.chars().filter(|_| self.pivots) {
            let at = self.pivot(letter);
            flags += &format!(" --pivot-{} {},{},{}", letter.to_ascii_lowercase(), at.x, at.y, at.z);
        }
        flags + if self.pivots { " --pivot-length 150" } else { "" }
    }

    /// The places of the spiral while the tool swings about, and the truth for each move.
    fn post(&self, centre_point: bool) -> (Vec<String>, Vec<f64>) {
        let place = |(at, contact): (usize, Contact)| {
            let angle = |letter| if letter == 'C' { 0.6 * at as f64 - 100.0 } else { 14.0 * (at as f64 / 70.0).cos() };
            let rotation =
                |letter| turn(letter, angle(letter) * if self.reversed.contains(letter) { -1.0 } else { 1.0 });
            let spindle = self.head.chars().fold(Point::z(), |axis, letter| rotation(letter) * axis);
            let axis = self.table.chars().fold(spindle, |axis, letter| rotation(letter) * axis);
            let mut tip = MIDDLE + contact.centre() - axis * RADIUS;
            if !centre_point {
                for letter in self.table.chars().rev() {
                    tip = self.pivot(letter) + rotation(letter).inverse() * (tip - self.pivot(letter));
                }
                tip += (spindle - Point::z()) * 150.0 * f64::from(self.pivots);
            }
            let letters = self.head.chars().chain(self.table.chars());
            let angles: String = letters.map(|letter| format!(" {letter}{:.4}", angle(letter))).collect();
            (xyz(tip) + &angles, contact.normal.cross(&axis).norm())
        };
        let (places, sines): (Vec<String>, Vec<f64>) = spiral().into_iter().enumerate().map(place).unzip();
        (places, by_move(sines))
    }
}

const LAYOUTS: [(&str, &str); 7] = [("", "A"), ("", "AC"), ("", "BC"), ("BC", ""), ("AC", ""), ("B", "C"), ("B", "A")];

#[test]
fn a_cylinder_turned_under_a_tool_on_and_off_its_centre_line() {
    let desk = Desk::with_part(cylinder());
    for y in [0.0f64, 4.0, -9.0, 15.0] {
        let z = ((ROUND + RADIUS).powi(2) - y * y).sqrt() - RADIUS;
        // A helix in long sweeps, of more than a turn in all.
        let places: Vec<String> = (0..40).map(|at| format!("X{}. Y{y} Z{z:.4} A{}.", 10 + at, 13 * at)).collect();
        assert_true(&desk, &iso("", &places), "--part part.stl", &[y.abs() / (ROUND + RADIUS); 39]);
    }
}

#[test]
fn a_helix_of_600_turns_in_one_block_is_followed_to_its_end() {
    let (desk, y) = (Desk::with_part(cylinder()), 9.0f64);
    let z = ((ROUND + RADIUS).powi(2) - y * y).sqrt() - RADIUS;
    let helix = [format!("X10. Y{y} Z{z:.4} A0."), format!("X40. Y{y} Z{z:.4} A216000.")];
    assert_true(&desk, &iso("", &helix), "--part part.stl", &[y / (ROUND + RADIUS)]);
}

#[test]
fn a_helical_groove_with_the_tool_on_and_off_the_centre_line() {
    // The surface r = 20 + 2·cos(k·x − θ) has the normal radial − ∂r/∂x·X − ∂r/∂θ/r·tangential.
    let at = |x: f64, theta: f64| {
        let (k, radial) = (TAU / 30.0, across(theta.to_degrees()));
        let (r, slope) = (20.0 + 2.0 * (k * x - theta).cos(), 2.0 * (k * x - theta).sin());
        let normal = radial + Point::x() * k * slope - across(theta.to_degrees() + 90.0) * slope / r;
        Contact { point: Point::x() * x + radial * r, normal: normal.normalize() }
    };
    let desk = Desk::with_part(mesh([240, 120], |along, round| at(60.0 * along, 2.0 * round).point));
    for lead in [0.0, 20.0] {
        let place = |step: i32| {
            let contact = at(5.0 + f64::from(step) / 8.0, 0.3 + f64::from(step) / 300.0);
            let a = (-contact.centre().y).atan2(contact.centre().z).to_degrees() + lead;
            let tip = turn('A', -a) * contact.centre() - Point::z() * RADIUS;
            (format!("{} A{a:.4}", xyz(tip)), contact.normal.cross(&across(a)).norm())
        };
        let (places, sines): (Vec<String>, Vec<f64>) = (0..400).map(place).unzip();
        assert_true(&desk, &iso("", &places), "--part part.stl", &by_move(sines));
    }
}

#[test]
fn tables_heads_and_both_with_signs_and_pivots() {
    let desk = Desk::with_part(dome(MIDDLE, ROUND));
    for (head, table) in LAYOUTS {
        let last = if table.is_empty() { &head[1..] } else { &table[..1] };
        for (reversed, pivots) in [("", false), (last, true)] {
            let machine = Machine { head, table, reversed, pivots };
            let (places, truth) = machine.post(false);
            assert_true(&desk, &iso("", &places), &machine.flags(), &truth);
        }
    }
}

#[test]
fn under_centre_point_control_the_pivots_play_no_part() {
    let desk = Desk::with_part(dome(MIDDLE, ROUND));
    for ((head, table), code) in LAYOUTS[1..].iter().zip(["G43.4 H1", "G234 H1", "TRAORI", "M428", "G43.4 H1"]) {
        let machine = Machine { head, table, reversed: "C", pivots: true };
        let (places, truth) = machine.post(true);
        assert_true(&desk, &iso(code, &places), &machine.flags(), &truth);
    }
}

#[test]
fn tool_vectors_need_no_kinematics() {
    let desk = Desk::with_part(dome(MIDDLE, ROUND));
    let axis = |at: usize| turn('C', at as f64) * across(14.0);
    let truth = by_move(spiral().iter().enumerate().map(|(at, contact)| contact.normal.cross(&axis(at)).norm()));
    for (code, [i, j, k]) in [("G43.5 H1", ["I", "J", "K"]), ("TRAORI", ["A3=", "B3=", "C3="])] {
        let place = |(at, contact): (usize, &Contact)| {
            let (axis, tip) = (axis(at), xyz(MIDDLE + contact.centre() - axis(at) * RADIUS));
            format!("{tip} {i}{:.6} {j}{:.6} {k}{:.6}", axis.x, axis.y, axis.z)
        };
        let places: Vec<String> = spiral().iter().enumerate().map(place).collect();
        assert_true(&desk, &iso(code, &places), "--part part.stl", &truth);
    }
}

#[test]
fn klartext_keeps_its_speed_under_m128_and_says_so() {
    let machine = Machine { table: "AC", ..Machine::default() };
    let places: Vec<String> = machine.post(true).0.iter().map(|place| format!("L {place}")).collect();
    let (desk, program) = (Desk::with_part(dome(MIDDLE, ROUND)), klartext("MM", "M128", &places, FEED));
    let flags = format!("{SHOP} --kinematics table-ac");
    assert!(desk.rewrite(&program, &flags)[5..].iter().all(|block| block.pair() == PROGRAMMED));
    desk.optimize(&program, &flags).says("600 moves (S or F cannot be written there");
}

#[test]
fn tilted_planes() {
    let (desk, origin) = (Desk::with_part(dome(MIDDLE, ROUND)), Point::new(5.0, 6.0, 7.0));
    let shift = "CYCL DEF 7.0 DATUM SHIFT\nCYCL DEF 7.1 X+5\nCYCL DEF 7.2 Y+6\nCYCL DEF 7.3 Z+7";
    for (modes, plane) in [
        ("G68.2 X5. Y6. Z7. I40. J14. K25.\nG53.1".to_owned(), turn('C', 40.0) * turn('A', 14.0) * turn('C', 25.0)),
        (
            "CYCLE800(1,\"T\",0,57,5,6,7,10,-9,30,0,0,0,-1)".to_owned(),
            turn('A', 10.0) * turn('B', -9.0) * turn('C', 30.0),
        ),
        (
            format!("{shift}\nPLANE SPATIAL SPA+10 SPB-9 SPC+30 TURN FMAX"),
            turn('C', 30.0) * turn('B', -9.0) * turn('A', 10.0),
        ),
    ] {
        let tip = |contact: &Contact| xyz(plane.inverse() * (MIDDLE + contact.centre() - origin) - Point::z() * RADIUS);
        let places: Vec<String> = spiral().iter().map(tip).collect();
        let program = match modes.contains("PLANE") {
            true => klartext("MM", &modes, &places.iter().map(|place| format!("L {place}")).collect::<Vec<_>>(), FEED),
            false => iso(&modes, &places),
        };
        let truth = by_move(spiral().iter().map(|contact| contact.normal.cross(&(plane * Point::z())).norm()));
        assert_true(&desk, &program, "--part part.stl", &truth);
    }
}

#[test]
fn a_wrong_sign_on_one_of_two_axes_is_named() {
    let machine = Machine { table: "AC", reversed: "C", ..Machine::default() };
    let (desk, program) = (Desk::with_part(dome(MIDDLE, ROUND)), iso("", &machine.post(false).0));
    desk.optimize(&program, &format!("{SHOP} --kinematics table-ac")).refuses().says("--reverse C,");
}

#[test]
fn an_axis_that_the_kinematics_lack_is_named() {
    let program = iso("", &Machine { table: "BC", ..Machine::default() }.post(false).0);
    Desk::with_part(dome(MIDDLE, ROUND)).optimize(&program, SHOP).refuses().says("--kinematics table-bc");
}
