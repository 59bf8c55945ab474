//! What the targets share: the samples, and mutations that suit text full of numbers.

#[path = "../../fixtures/samples/mod.rs"]
pub mod samples;

use fastrand::Rng;

/// Values at the edges of integers, floats and machines, which changing single bytes seldom reaches.
const EXTREMES: &str = "0 -0 1 -1 0.5 2 64 65 90 180 360 255 65535 65536 99000 999999 999999999 2147483648 4294967295 \
    4294967296 9223372036854775807 18446744073709551615 0.0001 0.0000001 0.000000000001 1e-45 1e-160 1e-320 1e19 3e38 \
    -3e38 1e155 1e308 -1e308 1e999 nan inf 999999999999999999999999999999999999999";

/// Puts an extreme in place of a number, repeats a stretch, or leaves the change to libFuzzer.
pub fn mutate(data: &mut [u8], size: usize, most: usize, seed: u32) -> usize {
    let mut random = Rng::with_seed(seed.into());
    let kind = random.u8(..16);
    if size == 0 || kind > 4 {
        return libfuzzer_sys::fuzzer_mutate(data, size, most);
    }
    let (mut text, from) = (data[..size].to_vec(), random.usize(..size));
    if kind == 0 {
        let stretch = &data[from..size.min(from + (1 << random.u8(..7)))];
        text.splice(from..from, stretch.repeat(random.usize(1..100)));
    } else {
        let is_numeric = |byte: &&u8| byte.is_ascii_digit() || **byte == b'.';
        let start = from + text[from..].iter().take_while(|byte| !is_numeric(byte)).count();
        let end = start + text[start..].iter().take_while(is_numeric).count();
        let extreme = random.choice(EXTREMES.split_whitespace().collect::<Vec<_>>());
        text.splice(start..end, extreme.unwrap_or_default().bytes());
    }
    text.truncate(most.min(data.len()));
    data[..text.len()].copy_from_slice(&text);
    text.len()
}

/// Declares a target that uses [`mutate`].
#[macro_export]
macro_rules! target {
    (|$bytes:ident| $body:expr) => {
        libfuzzer_sys::fuzz_target!(|$bytes: &[u8]| $body);
        libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, most: usize, seed: u32| {
            $crate::mutate(data, size, most, seed)
        });
    };
}
