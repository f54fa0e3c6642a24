//! What a GiB costs at each level whose size is varied.

use pfcsim_core::{Error, Result};

use super::amount::{Amount, Role};
use super::runs::Point;
use crate::RunResult;

const GIB: f64 = (1u64 << 30) as f64;

/// One for each amount.
pub(super) struct Prices(Vec<f64>);

impl Prices {
    /// From texts such as `l2=0.08`; `None` if there are none.
    pub fn parse(texts: &[String], amounts: &[Amount]) -> Result<Option<Self>> {
        let refuse = |cause: String| Err(Error::usage(cause).at("--price"));
        let mut prices = vec![None; amounts.len()];
        for text in texts {
            let pair =
                text.split_once('=').and_then(|(level, price)| Some((level, price.trim().parse().ok()?)));
            let Some((level, price)) = pair.filter(|&(_, price): &(_, f64)| price > 0.0 && price.is_finite())
            else {
                return refuse(format!("`{text}` is not LEVEL=PRICE with a price above 0, such as l2=0.08"));
            };
            let level = level.trim().to_lowercase();
            let key = format!("{}.size", level.trim_end_matches(".size"));
            match amounts.iter().position(|amount| amount.key == key) {
                None => return refuse(format!("`{key}` is not varied")),
                Some(nth) if prices[nth].replace(price).is_some() => {
                    return refuse(format!("`{level}` has two prices"));
                }
                Some(_) => {}
            }
        }
        match prices.iter().position(Option::is_none) {
            _ if texts.is_empty() => Ok(None),
            Some(nth) => {
                refuse(format!("all that is varied needs a price, and `{}` has none", amounts[nth].key))
            }
            None => Ok(Some(Self(prices.into_iter().flatten().collect()))),
        }
    }

    /// Under these, a cost is the GiB of two levels together.
    pub fn equal() -> Self {
        Self(vec![1.0; 2])
    }

    /// Of one block more in amount `axis`. Each client has an L1 of its own.
    pub fn of_block(&self, amounts: &[Amount], axis: usize, run: &RunResult) -> f64 {
        let caches = if amounts[axis].role == Role::Size(1) { run.clients.len().max(1) } else { 1 };
        self.0[axis] * caches as f64 * amounts[axis].unit_bytes.unwrap_or(0) as f64 / GIB
    }

    pub fn cost(&self, amounts: &[Amount], point: Point, run: &RunResult) -> f64 {
        let part = |axis: usize| self.of_block(amounts, axis, run) * amounts[axis].ladder.value(point[axis]);
        (0..amounts.len()).map(part).sum()
    }
}
