//! The values of a model that is being fitted, each either measured or assumed.

use std::ops::Index;

use serde::Serialize;

use crate::DriveModel;

#[derive(Clone, Debug, Serialize)]
pub struct FittedValue {
    pub name: String,
    /// As a model file spells it.
    pub value: String,
    /// Whether the measurements decided it. If not, it is assumed.
    pub measured: bool,
}

impl FittedValue {
    pub fn origin(&self) -> &'static str {
        if self.measured { "measured" } else { "assumed" }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Values(pub Vec<FittedValue>);

impl Values {
    /// The parameters of `model`, all assumed.
    pub fn like(model: &DriveModel) -> Self {
        let assumed = |(name, value)| FittedValue { name, value, measured: false };
        Self(model.spec().params.into_iter().map(assumed).collect())
    }

    /// `None` for a word, such as `auto`.
    pub fn get(&self, name: &str) -> Option<f64> {
        self[name].value.parse().ok()
    }

    pub fn number(&self, name: &str) -> f64 {
        self.get(name).expect("a number")
    }

    /// To four digits, which is more than any measurement supports.
    pub fn set(&mut self, name: &str, number: f64) {
        self.set_text(name, format!("{number:.3e}").parse().unwrap_or(number));
    }

    pub fn set_text(&mut self, name: &str, value: impl ToString) {
        match self.0.iter_mut().find(|known| known.name == name) {
            Some(known) => known.value = value.to_string(),
            None => {
                self.0.push(FittedValue { name: name.to_owned(), value: value.to_string(), measured: false })
            }
        }
    }

    pub fn mark_measured(&mut self, name: &str) {
        self.0.iter_mut().filter(|known| known.name == name).for_each(|known| known.measured = true);
    }

    /// The `[parameters]` table, with those of the values that are `declared`.
    pub fn table(&self, declared: &[pfcsim_core::Param]) -> String {
        let line = |known: &FittedValue| {
            let is_word = known.value.parse::<f64>().is_err() && known.value.parse::<bool>().is_err();
            let quote = if is_word { "\"" } else { "" };
            format!(
                "{:<30} # {}\n",
                format!("{} = {quote}{}{quote}", known.name, known.value),
                known.origin()
            )
        };
        format!("[parameters]\n{}", declared.iter().map(|param| line(&self[param.name])).collect::<String>())
    }
}

impl Index<&str> for Values {
    type Output = FittedValue;

    fn index(&self, name: &str) -> &FittedValue {
        self.0.iter().find(|known| known.name == name).expect("a value of this kind of model")
    }
}
