//! The paper's Table 1.

pub(super) const ALGORITHMS: [(&str, &str); 4] =
    [("amp", "AMP"), ("sarc", "SARC"), ("ra", "RA"), ("linux", "Linux")];
/// The paper's name for each row, its L1 size and its L2 size.
pub(super) const SIZES: [(&str, &str, &str); 4] =
    [("200%-H", "5%", "2x"), ("200%-L", "1%", "2x"), ("5%-H", "5%", "0.05x"), ("5%-L", "1%", "0.05x")];
/// PFC's improvement of the mean response time in percent, by trace, size and algorithm.
#[rustfmt::skip]
pub(super) const TABLE_1: [(&str, [[f64; 4]; 4]); 3] = [
    ("OLTP", [[3.55, 4.64, 19.23, 11.7], [0.23, 32.9, 18.49, 13.07], [0.78, 4.35, 22.54, 28.38], [1.51, 21.96, 18.17, 51.91]]),
    ("Web", [[3.03, 3.25, 11.77, 21.88], [-4.67, 15.74, 4.95, 39.39], [7.97, 18.96, 16.34, 39.46], [8.16, 19.47, 16.15, 37.00]]),
    ("Multi", [[5.34, 22.32, 23.89, 3.54], [5.48, 20.16, 24.74, 1.71], [5.85, 22.22, 25.23, 1.96], [5.74, 20.01, 24.95, 3.08]]),
];
