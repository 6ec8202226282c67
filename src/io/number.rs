//! Numbers in text.
//!
//! A file holds an off-diagonal entry without the √2 of svec, and for some doubles v no double w has
//! `w √2` round to v. Such an entry is written with 21 digits, and read with all of them.

use std::f64::consts::SQRT_2;

const LONG: usize = 21;

/// Also takes Fortran's exponent letter D.
pub(super) fn real(word: &[u8]) -> Option<f64> {
    fast_float2::parse(word).ok().or_else(|| {
        let with_e: Vec<u8> =
            word.iter().map(|&byte| if byte.eq_ignore_ascii_case(&b'd') { b'e' } else { byte }).collect();
        fast_float2::parse(with_e).ok()
    })
}

/// Also takes `3.0` and `3e0`, as numeric programs write indices.
pub(super) fn whole(word: &[u8]) -> Option<i64> {
    if word.len() < 18 && word.iter().all(u8::is_ascii_digit) {
        return Some(word.iter().fold(0, |value, digit| 10 * value + i64::from(digit - b'0')));
    }
    real(word).filter(|value| value.is_finite() && value.fract() == 0.0).map(|value| value.clamp(-1e18, 1e18) as i64)
}

/// The first 21 significant digits, if there are that many.
fn long_mantissa(word: &[u8]) -> Option<i128> {
    let digits = word
        .iter()
        .take_while(|byte| !byte.is_ascii_alphabetic())
        .filter(|byte| byte.is_ascii_digit())
        .skip_while(|&&digit| digit == b'0');
    let (count, value) =
        digits.take(LONG).fold((0, 0), |(count, value), digit| (count + 1, 10 * value + i128::from(digit - b'0')));
    (count == LONG).then_some(value)
}

/// `|value|` as a mantissa of 21 digits and a power of ten.
fn exact(value: f64) -> Option<(i128, i32)> {
    let text = format!("{:.*e}", LONG - 1, value.abs());
    Some((long_mantissa(text.as_bytes())?, text.split_once('e')?.1.parse::<i32>().ok()? - (LONG as i32 - 1)))
}

/// √2 times the number that `word` spells, of which `value` is the nearest double.
pub(super) fn times_root_two(word: &[u8], value: f64) -> f64 {
    let long = (word.len() >= LONG).then(|| long_mantissa(word)).flatten();
    let Some((given, (rounded, _))) = long.and_then(|given| Some((given, exact(value)?))) else {
        return value * SQRT_2;
    };
    // Rounding may have crossed a power of ten.
    let correction =
        [(given, rounded), (10 * given, rounded), (given, 10 * rounded)].map(|(a, b)| (a - b) as f64 / b as f64);
    value.mul_add(
        SQRT_2,
        value * SQRT_2 * correction.into_iter().find(|correction| correction.abs() < 1e-15).unwrap_or(0.0),
    )
}

/// The text of the matrix entry that has this svec value.
pub(super) fn matrix_entry(svec_value: f64, diagonal: bool) -> String {
    if diagonal { format!("{svec_value:?}") } else { over_root_two(svec_value) }
}

/// Text that `times_root_two` turns back into exactly `svec_value`.
fn over_root_two(svec_value: f64) -> String {
    let value = svec_value / SQRT_2;
    let neighbours = [value, value.next_down(), value.next_up()].into_iter().filter(|near| near * SQRT_2 == svec_value);
    neighbours.map(|near| format!("{near:?}")).min_by_key(String::len).unwrap_or_else(|| {
        let (mantissa, exponent) = exact(value).unwrap_or_default();
        let correction = (-value).mul_add(SQRT_2, svec_value) / svec_value;
        // The last zero keeps 21 digits even if the correction borrows the first.
        format!(
            "{}{}0e{}",
            if value < 0.0 { "-" } else { "" },
            mantissa + (mantissa as f64 * correction) as i128,
            exponent - 1
        )
    })
}
