//! Numbers in text, without the detour through `str` and `f64` that would cost time and nanoseconds.

use crate::record::SECOND;

const POWERS: [u64; 9] = [1, 10, 100, 1_000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000];

/// Reads the digits at `at`, eight at a time. Gives their value and count; a count of 0 if there are
/// none, if they overflow, or if `text` ends too soon to load whole words.
#[inline(always)]
pub(super) fn digits(text: &[u8], at: usize) -> (u64, usize) {
    let Some(window) = text.get(at..).and_then(<[u8]>::first_chunk::<24>) else { return (0, 0) };
    let words = window.as_chunks().0;
    let (first, count) = up_to_eight(words[0]);
    if count < 8 {
        return (first, count);
    }
    let (second, count) = up_to_eight(words[1]);
    let value = first * POWERS[count] + second;
    if count < 8 {
        return (value, 8 + count);
    }
    let (third, count) = up_to_eight(words[2]);
    match value.checked_mul(POWERS[count]).and_then(|value| value.checked_add(third)) {
        Some(value) => (value, 16 + count),
        None => (0, 0),
    }
}

#[inline(always)]
fn up_to_eight(bytes: [u8; 8]) -> (u64, usize) {
    const EACH_BYTE: u64 = u64::MAX / 255;
    let values = u64::from_le_bytes(bytes) ^ (EACH_BYTE * b'0' as u64);
    let above_nine = (values.wrapping_add(EACH_BYTE * 0x76) | values) & (EACH_BYTE * 0x80);
    if above_nine == 0 {
        return (join_digits(values), 8);
    }
    let count = above_nine.trailing_zeros() / 8;
    // Shifting pads with leading zeros. It takes two steps, since it may be by all 64 bits.
    (join_digits(values << 8 << (56 - 8 * count)), count as usize)
}

/// Joins eight digits, one a byte, into pairs, fours and one number.
#[inline(always)]
fn join_digits(singles: u64) -> u64 {
    let pairs = (singles.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    fours.wrapping_mul(10_000 << 32 | 1) >> 32
}

/// `whole.fraction`, where the fraction has `places` digits, times `scale`, if that is exact and fits.
#[inline(always)]
pub(super) fn exact_product(whole: u64, fraction: u64, places: usize, scale: u64) -> Option<u64> {
    // What the last digit is worth in billionths, which spares a division for seconds.
    let billionths = fraction.wrapping_mul(*POWERS.get(9usize.checked_sub(places)?)?);
    let part = if scale == SECOND { billionths } else { billionths * scale / SECOND };
    let exact = scale == SECOND || part * SECOND == billionths * scale;
    whole.checked_mul(scale)?.checked_add(part).filter(|_| exact)
}

/// A whole number: decimal, hexadecimal after `0x`, or as a program that knows only reals writes it.
pub(crate) fn integer(field: &[u8]) -> Option<u64> {
    if let [b'0', b'x' | b'X', rest @ ..] = field {
        return hexadecimal(rest);
    }
    if let Some(value) = plain_integer(field) {
        return Some(value);
    }
    let decimal = Decimal::parse(field, false)?;
    // `1.000` is a thousand in much of the world.
    let doubtful = decimal.exponent == -3;
    let (value, exact) = decimal.times(1)?;
    (exact && !doubtful).then_some(value)
}

/// With or without `0x`.
pub(crate) fn hexadecimal(field: &[u8]) -> Option<u64> {
    let digits = field.strip_prefix(b"0x").or(field.strip_prefix(b"0X")).unwrap_or(field);
    u64::from_str_radix(str::from_utf8(digits).ok()?, 16).ok()
}

/// A real number times `scale`, to the nearest whole.
pub(crate) fn scaled(field: &[u8], scale: u64, decimal_comma: bool) -> Option<u64> {
    plain_product(field, scale).or_else(|| Some(Decimal::parse(field, decimal_comma)?.times(scale)?.0))
}

/// As [`scaled`], if the number has only digits around a point and the product is exact.
fn plain_product(field: &[u8], scale: u64) -> Option<u64> {
    let (whole, fraction) = field.split_at(field.iter().position(|&byte| byte == b'.')?);
    exact_product(plain_integer(whole)?, plain_integer(&fraction[1..])?, fraction.len() - 1, scale)
}

fn plain_integer(field: &[u8]) -> Option<u64> {
    let append = |value: u64, byte: &u8| byte.is_ascii_digit().then(|| value * 10 + u64::from(byte - b'0'));
    (1..20).contains(&field.len()).then(|| field.iter().try_fold(0, append))?
}

/// A real number, as nearly as evidence about its unit needs it.
pub(crate) fn real(field: &[u8]) -> Option<f64> {
    Decimal::parse(field, true).map(|decimal| decimal.mantissa as f64 * 10f64.powi(decimal.exponent))
}

/// `mantissa` times ten to the `exponent`.
struct Decimal {
    mantissa: u128,
    exponent: i32,
}

impl Decimal {
    /// More digits than any `u64` has, and few enough to multiply by a billion.
    const MAX_MANTISSA: u128 = 10u128.pow(27);

    fn parse(field: &[u8], decimal_comma: bool) -> Option<Self> {
        let field = field.strip_prefix(b"+").unwrap_or(field);
        let (mut mantissa, mut exponent, mut in_fraction, mut any_digit) = (0, 0i32, false, false);
        for (index, &byte) in field.iter().enumerate() {
            match byte {
                b'0'..=b'9' if mantissa < Self::MAX_MANTISSA => {
                    mantissa = mantissa * 10 + u128::from(byte - b'0');
                    exponent -= i32::from(in_fraction);
                    any_digit = true;
                }
                b'0'..=b'9' if in_fraction => {}
                b'.' if !in_fraction => in_fraction = true,
                b',' if !in_fraction && decimal_comma => in_fraction = true,
                b'e' | b'E' => {
                    let power: i8 = str::from_utf8(&field[index + 1..]).ok()?.parse().ok()?;
                    exponent += i32::from(power);
                    break;
                }
                _ => return None,
            }
        }
        // A spreadsheet saves numbers of twelve digits or more as 1.28166E+17, and the rest is lost.
        let rounded =
            exponent > 0 && mantissa.checked_ilog10().is_some_and(|log| log as i32 + exponent >= 11);
        (any_digit && !rounded).then_some(Self { mantissa, exponent })
    }

    /// The product to the nearest whole, and whether it is exact.
    fn times(&self, scale: u64) -> Option<(u64, bool)> {
        let product = self.mantissa.checked_mul(scale.into())?;
        let Some(power) = 10u128.checked_pow(self.exponent.unsigned_abs()) else {
            return Some((0, product == 0));
        };
        let (value, exact) = match self.exponent {
            0.. => (product.checked_mul(power)?, true),
            _ => ((product + power / 2) / power, product.is_multiple_of(power)),
        };
        Some((value.try_into().ok()?, exact))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn words_of_digits_agree_with_the_standard_library(text in "[0-9]{1,23}", after in 0u8..=255) {
            prop_assume!(!after.is_ascii_digit());
            let line = [text.as_bytes(), &[after; 24]].concat();
            prop_assert_eq!(digits(&line, 0), text.parse().map_or((0, 0), |value| (value, text.len())));
            prop_assert_eq!(integer(text.as_bytes()), text.parse().ok());
        }

        #[test]
        fn the_short_cut_for_times_agrees_with_the_long_way(
            whole: u32,
            fraction in "[0-9]{1,12}",
            scale in prop::sample::select(vec![1, 100, 1_000, 1_000_000, 1_000_000_000]),
        ) {
            let text = format!("{whole}.{fraction}");
            let long = Decimal::parse(text.as_bytes(), false).unwrap().times(scale).map(|(value, _)| value);
            let short = plain_product(text.as_bytes(), scale);
            prop_assert!(short.is_none() || short == long);
        }
    }

    #[test]
    fn whole_numbers_may_be_spelled_as_programs_spell_them() {
        for (text, value) in [("010", 10), ("+7", 7), ("0x1f", 31), ("4096.0", 4096), ("1e+05", 100_000)] {
            assert_eq!(integer(text.as_bytes()), Some(value), "{text}");
        }
    }

    #[test]
    fn doubtful_whole_numbers_are_refused() {
        for text in
            ["", "-1", "1.5", "1.000", "1,000", "1.28166E+17", "18446744073709551616", "0x", ".", "e5"]
        {
            assert_eq!(integer(text.as_bytes()), None, "{text}");
        }
    }

    #[test]
    fn times_keep_every_nanosecond() {
        let ns = |text: &str| scaled(text.as_bytes(), 1_000_000_000, true);
        assert_eq!(ns("1797822407.593587001"), Some(1_797_822_407_593_587_001));
        assert_eq!(ns("0,0000000015"), Some(2));
        assert_eq!(ns("2.5e-05"), Some(25_000));
    }
}
