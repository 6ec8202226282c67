//! Decimal text and double-double. Either way the relative error is below 2⁻⁹⁵, between 10⁻²⁵⁰ and 10²⁵⁰.

use super::{DoubleDouble, Real};

/// The digits that are read; any more change nothing.
const READ: usize = 34;
/// The digits that double-double holds.
pub(crate) const DIGITS: usize = 31;
const RANGE: std::ops::Range<f64> = 1e-250..1e250;

fn times_power_of_ten(value: DoubleDouble, exponent: i32) -> DoubleDouble {
    // 10²² is the last power that a double holds.
    let parts = (0..exponent.abs())
        .step_by(22)
        .map(|done| (done..exponent.abs().min(done + 22)).fold(1.0, |power, _| 10.0 * power));
    parts.fold(value, |value, part| if exponent < 0 { value / DoubleDouble::of(part) } else { value.times(part) })
}

/// The digits of a number, without the zeros before them.
fn digits(word: &[u8]) -> impl Iterator<Item = u8> {
    let mantissa = word.iter().take_while(|byte| !byte.is_ascii_alphabetic());
    mantissa.filter(|byte| byte.is_ascii_digit()).map(|digit| digit - b'0').skip_while(|&digit| digit == 0)
}

/// Their count, without the zeros after them either.
pub(crate) fn significant_digits(word: &[u8]) -> usize {
    digits(word).zip(1..).filter(|&(digit, _)| digit != 0).last().map_or(0, |(_, count)| count)
}

/// The number that `word` spells, of which `nearest` is the double.
pub(crate) fn read(word: &[u8], nearest: f64) -> DoubleDouble {
    if !RANGE.contains(&nearest.abs()) {
        return DoubleDouble::of(nearest);
    }
    let whole = digits(word).take(READ).fold(0, |sum: u128, digit| 10 * sum + u128::from(digit));
    // Three parts of 50 bits, each of which a double holds.
    let part = |k: i32| DoubleDouble::of((whole >> (50 * k) & ((1 << 50) - 1)) as i64 as f64 * 2f64.powi(50 * k));
    let whole = part(2) + part(1) + part(0);
    times_power_of_ten(whole, (nearest.abs() / whole.to_f64()).log10().round() as i32).times(nearest.signum())
}

/// The number with so many digits, in a form that JSON takes.
pub(crate) fn write(value: DoubleDouble, digits: usize) -> String {
    let size = value.to_f64().abs();
    if !RANGE.contains(&size) {
        return format!("{:?}", value.to_f64());
    }
    let exponent = size.log10().floor() as i32 + 1 - digits as i32;
    let scaled = times_power_of_ten(value.abs(), -exponent);
    let first = scaled.to_f64().round();
    let text = (first as i128 + (scaled - DoubleDouble::of(first)).to_f64().round() as i128).to_string();
    let (sign, rest) = (if value < DoubleDouble::ZERO { "-" } else { "" }, text[1..].trim_end_matches('0'));
    format!("{sign}{}.{rest:0<1}e{}", &text[..1], exponent + text.len() as i32 - 1)
}
