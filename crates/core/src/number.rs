//! Numbers as people read them.

const MINUS: &str = "−";

/// With commas between the thousands and a true minus sign.
pub fn fixed(value: f64, decimals: usize) -> String {
    let mut text = format!("{:.decimals$}", value.abs());
    let is_zero = text.chars().all(|c| matches!(c, '0' | '.'));
    let whole = text.find('.').unwrap_or(text.len());
    (1..whole).rev().skip(2).step_by(3).for_each(|at| text.insert(at, ','));
    if value < 0.0 && !is_zero { format!("{MINUS}{text}") } else { text }
}

/// As [`fixed`], with a plus sign too.
pub fn signed(value: f64, decimals: usize) -> String {
    let text = fixed(value, decimals);
    if value > 0.0 && text != fixed(0.0, decimals) { format!("+{text}") } else { text }
}

/// With three or four digits that count, or all those before the point.
pub fn significant(value: f64) -> String {
    let decimals = match value.abs() {
        0.0 | 1000.0.. => 0,
        100.0.. => 1,
        1.0.. => 2,
        small => (2.0 - small.log10().floor()).min(6.0) as usize,
    };
    fixed(value, decimals)
}

pub fn count(number: impl TryInto<u64>) -> String {
    match number.try_into().unwrap_or(0) {
        small @ 0..1000 => small.to_string(),
        large => format!("{},{:03}", count(large / 1000), large % 1000),
    }
}

pub fn percent(share: f64) -> String {
    format!("{:.1}%", share * 100.0)
}

/// Milliseconds, with enough decimals for a time of `scale` ms, be it of flash or of a disk.
pub fn ms(ms: f64, scale: f64) -> String {
    format!("{ms:.*}", if scale > 0.0 && scale < 0.1 { 4 } else { 3 })
}

/// With no more decimals than it needs.
pub fn plain(value: f64) -> String {
    let decimals = (8.0 - value.abs().log10().floor()).clamp(1.0, 12.0) as usize;
    fixed(value, decimals).trim_end_matches('0').trim_end_matches('.').to_owned()
}

/// In the largest unit of 1,024 that it fills: 512 KiB, 1.19 GiB.
pub fn bytes(bytes: f64) -> String {
    const UNITS: [&str; 6] = ["B", "KiB", "MiB", "GiB", "TiB", "PiB"];
    let power = ((bytes.max(1.0).log2() / 10.0) as usize).min(UNITS.len() - 1);
    let hundredths = (100.0 * bytes / 1024f64.powi(power as i32)).round();
    if bytes == 0.0 { "0".to_owned() } else { format!("{} {}", plain(hundredths / 100.0), UNITS[power]) }
}

/// For the ticks of an axis: 0.25, 1.5k, 20k, 1.5M.
pub fn short(value: f64) -> String {
    let (scaled, suffix) = match value.abs() {
        1e9.. => (value / 1e9, "G"),
        1e6.. => (value / 1e6, "M"),
        1e3.. => (value / 1e3, "k"),
        _ => (value, ""),
    };
    format!("{}{suffix}", fixed(scaled, 6).trim_end_matches('0').trim_end_matches('.'))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_grouped_and_never_minus_zero() {
        assert_eq!([fixed(1234567.891, 2), fixed(123.0, 0), fixed(-0.04, 1)], ["1,234,567.89", "123", "0.0"]);
        assert_eq!([signed(0.04, 1), signed(2.0, 1), signed(-2.0, 1)], ["0.0", "+2.0", "−2.0"]);
        assert_eq!([0.0, 0.25, 1500.0, 2e4, 1.5e6].map(short), ["0", "0.25", "1.5k", "20k", "1.5M"]);
        assert_eq!([0.0, 0.1 + 0.2, 1200.0].map(plain), ["0", "0.3", "1,200"]);
        assert_eq!([0.0, 512.0, 524_288.0, 1.28e9].map(bytes), ["0", "512 B", "512 KiB", "1.19 GiB"]);
        assert_eq!([0.01234, 16.034, 1234.5678].map(significant), ["0.0123", "16.03", "1,235"]);
    }
}
