use std::fmt;

use crate::length::{self, Unit};
use crate::{Error, Result, Spec};

/// The description of a policy, prefetcher, coordinator, scheduler, model or format.
/// Validation, `list`, `--help` and the manual's tables all follow from it.
#[derive(Clone, Copy, Debug)]
pub struct Component {
    /// What settings call it.
    pub name: &'static str,
    /// What it does, in one line.
    pub summary: &'static str,
    /// The paper (author and year) or system that it follows; empty if there is none.
    pub source: &'static str,
    /// All that `name:key=value` may give it.
    pub params: &'static [Param],
}

/// One parameter of a component.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Param {
    /// Its key, in lower case.
    pub name: &'static str,
    /// The values that it takes.
    pub kind: ParamKind,
    /// As a user would write it. [`Param::AUTO`] leaves the value to the component.
    pub default: &'static str,
    /// What it means, in one line.
    pub summary: &'static str,
    /// What it counts, if it is a length.
    #[doc(hidden)]
    pub unit: Option<Unit>,
    /// As in [`Param::retired`].
    #[doc(hidden)]
    pub is_retired: bool,
}

/// The values that a parameter takes. Ranges are inclusive.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum ParamKind {
    /// A whole number.
    Int(u64, u64),
    /// Any number.
    Real(f64, f64),
    /// `true` or `false`.
    Flag,
    /// One of some words, in lower case.
    Choice(&'static [&'static str]),
    /// Checked by the component itself.
    Text,
}

impl Param {
    /// The default of a parameter whose value the component works out.
    pub const AUTO: &'static str = "auto";

    /// The fields in their order.
    pub const fn new(
        name: &'static str,
        kind: ParamKind,
        default: &'static str,
        summary: &'static str,
    ) -> Self {
        Self { name, kind, default, summary, unit: None, is_retired: false }
    }

    /// Makes it a length in blocks, which users may also write in bytes, as in `128k`. The component
    /// always gets blocks.
    #[must_use]
    pub const fn in_blocks(self) -> Self {
        self.counting(Unit::Blocks)
    }

    /// Marks a released parameter that no longer does anything. It is still accepted, and is among the
    /// effective ones only if it was given.
    #[doc(hidden)]
    #[must_use]
    pub const fn retired(self) -> Self {
        Self { is_retired: true, ..self }
    }

    /// Makes it a length in any unit.
    #[doc(hidden)]
    #[must_use]
    pub const fn counting(self, unit: Unit) -> Self {
        Self { unit: Some(unit), ..self }
    }

    /// The same parameter with another default.
    #[doc(hidden)]
    #[must_use]
    pub const fn with_default(self, default: &'static str) -> Self {
        Self { default, ..self }
    }

    /// What it takes, in words.
    #[doc(hidden)]
    pub fn values(&self) -> String {
        format!("{}{}", self.kind, if self.unit.is_some() { ", or bytes with a unit" } else { "" })
    }

    /// `text` as a plain number of units of `unit_bytes`, if it is written in bytes.
    fn plain(&self, text: &str, unit_bytes: u64) -> Result<String> {
        let noun = if self.unit == Some(Unit::Blocks) { "block" } else { "unit" };
        let count = match self.kind {
            ParamKind::Real(..) => length::count(text, unit_bytes),
            _ => length::whole_count(self.name, text, unit_bytes, noun)?,
        };
        let Some(count) = count.map(|count| count.to_string()) else { return Ok(text.to_owned()) };
        self.check(&count).map_err(|_| {
            let (name, kind) = (self.name, self.kind);
            Error::usage(format_args!("`{name}` must be {kind}, and `{text}` is {count} {noun}s"))
        })
    }

    /// `text` in its one canonical spelling, if this parameter takes it.
    #[doc(hidden)]
    pub fn check(&self, text: &str) -> Result<String> {
        if self.default == Self::AUTO && text == Self::AUTO {
            return Ok(text.to_owned());
        }
        let text = &match self.unit {
            Some(Unit::Bytes(bytes)) => self.plain(text, bytes)?,
            _ => text.to_owned(),
        };
        let lower = text.to_lowercase();
        let canonical = match self.kind {
            ParamKind::Int(min, max) => {
                text.parse().ok().filter(|n| (min..=max).contains(n)).map(|n: u64| n.to_string())
            }
            ParamKind::Real(min, max) => {
                text.parse().ok().filter(|n| (min..=max).contains(n)).map(|n: f64| n.to_string())
            }
            ParamKind::Flag => matches!(lower.as_str(), "true" | "false").then_some(lower),
            ParamKind::Choice(choices) if choices.contains(&lower.as_str()) => Some(lower),
            ParamKind::Choice(choices) => {
                return Err(Error::unknown(self.name, text, choices.iter().copied()));
            }
            ParamKind::Text => Some(text.to_owned()),
        };
        let name = self.name;
        canonical
            .ok_or_else(|| Error::usage(format_args!("`{name}` must be {}, not `{text}`", self.values())))
    }
}

impl fmt::Display for ParamKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Int(min, max) => write!(f, "a whole number from {min} to {max}"),
            Self::Real(min, max) => write!(f, "a number from {min} to {max}"),
            Self::Flag => f.write_str("true or false"),
            Self::Choice(choices) => write!(f, "one of {}", choices.join(", ")),
            Self::Text => f.write_str("text"),
        }
    }
}

impl Component {
    /// The parameter `name`.
    #[doc(hidden)]
    pub fn param(&self, name: &str) -> Option<&'static Param> {
        self.params.iter().find(|param| param.name == name)
    }

    /// The bytes in one unit of `param` under `spec`; `None` if it is no length.
    #[doc(hidden)]
    pub fn unit_bytes(&self, param: &Param, spec: &Spec, block_bytes: u64) -> Result<Option<u64>> {
        Ok(match param.unit {
            None => None,
            Some(Unit::Blocks) => Some(block_bytes),
            Some(Unit::Bytes(bytes)) => Some(bytes),
            Some(Unit::Groups(name)) => {
                let group = self.param(name).expect("a group's size is a parameter too");
                let blocks =
                    group.check(&group.plain(spec.get(name).unwrap_or(group.default), block_bytes)?)?;
                blocks.parse().ok().map(|blocks: u64| blocks.saturating_mul(block_bytes))
            }
        })
    }

    /// `spec` with a plain number for each length that it gives in bytes.
    pub(crate) fn without_bytes(&self, spec: &Spec, block_bytes: u64) -> Result<Spec> {
        let mut plain = spec.clone();
        for (key, value) in &mut plain.params {
            if let Some(param) = self.param(key)
                && let Some(unit_bytes) = self.unit_bytes(param, spec, block_bytes)?
            {
                *value = param.plain(value, unit_bytes)?;
            }
        }
        Ok(plain)
    }

    /// Checks the parameters of `spec` and fills in the defaults.
    #[doc(hidden)]
    pub fn resolve(&self, spec: &Spec) -> Result<Params> {
        let names = || self.params.iter().map(|param| param.name);
        if let Some((key, _)) = spec.params.iter().find(|(key, _)| !names().any(|name| name == key)) {
            return Err(Error::unknown("parameter", key, names()).at(self.name));
        }
        let checked = |param: &Param| {
            let value = param.check(spec.get(param.name).unwrap_or(param.default));
            Ok((param.name.to_owned(), value.map_err(|error| error.at(self.name))?))
        };
        let params = self
            .params
            .iter()
            .filter(|param| !param.is_retired || spec.get(param.name).is_some())
            .map(checked)
            .collect::<Result<_>>()?;
        Ok(Params(Spec { name: self.name.to_owned(), params }))
    }

    /// Looks `spec` up in a registry of `what`, and resolves its parameters.
    #[doc(hidden)]
    pub fn select<'a, T>(
        what: &str,
        spec: &Spec,
        registry: &'a [T],
        describe: impl Fn(&T) -> &Component,
    ) -> Result<(&'a T, Params)> {
        match registry.iter().find(|entry| describe(entry).name.eq_ignore_ascii_case(&spec.name)) {
            Some(entry) => Ok((entry, describe(entry).resolve(spec)?)),
            None => Err(Error::unknown(what, &spec.name, registry.iter().map(|entry| describe(entry).name))),
        }
    }
}

/// Every parameter of one component, checked. Prints as a spec that gives the same again.
///
/// The getters panic on a name or kind that the component does not declare: a bug, never bad input.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Params(pub(crate) Spec);

impl Params {
    #[doc(hidden)]
    pub fn spec(&self) -> &Spec {
        &self.0
    }

    /// A `Choice` or `Text` parameter.
    pub fn text(&self, name: &str) -> &str {
        self.0.get(name).unwrap_or_else(|| panic!("`{}` declares no `{name}`", self.0.name))
    }

    /// An `Int` parameter.
    pub fn int(&self, name: &str) -> u64 {
        self.auto_int(name).expect("a parameter with a default")
    }

    /// A `Real` parameter.
    pub fn real(&self, name: &str) -> f64 {
        self.auto_real(name).expect("a parameter with a default")
    }

    /// A `Flag` parameter.
    pub fn flag(&self, name: &str) -> bool {
        self.text(name) == "true"
    }

    /// `None` for `auto`.
    pub fn auto_int(&self, name: &str) -> Option<u64> {
        self.text(name).parse().ok()
    }

    /// `None` for `auto`.
    pub fn auto_real(&self, name: &str) -> Option<f64> {
        self.text(name).parse().ok()
    }
}

impl fmt::Display for Params {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const EXAMPLE: Component = Component {
        name: "ra",
        summary: "",
        source: "",
        params: &[
            Param::new("degree", ParamKind::Int(1, 8), "4", ""),
            Param::new("on", ParamKind::Flag, "true", ""),
        ],
    };

    fn resolve(text: &str) -> String {
        EXAMPLE.resolve(&text.parse().unwrap()).map_or_else(|error| error.to_string(), |ok| ok.to_string())
    }

    #[test]
    fn defaults_are_filled_in_and_spelling_is_canonical() {
        assert_eq!(resolve("ra:on=FALSE"), "ra:degree=4:on=false");
        assert_eq!(resolve("ra:degree=08"), "ra:degree=8:on=true");
    }

    #[test]
    fn errors_give_the_range_or_the_nearest_name() {
        assert_eq!(resolve("ra:degree=9"), "ra: `degree` must be a whole number from 1 to 8, not `9`");
        assert!(resolve("ra:degre=2").contains("did you mean `degree`?"));
    }
}
