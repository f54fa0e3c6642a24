use std::fmt;
use std::str::FromStr;

use crate::{Error, Result};

/// A component as users write it: `name` or `name:key=value:key=value`. The name may be a path.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Spec {
    pub name: String,
    pub params: Vec<(String, String)>,
}

impl Spec {
    pub fn named(name: impl Into<String>) -> Self {
        Self { name: name.into(), params: Vec::new() }
    }

    /// Whether the name is the path of a model file.
    pub fn is_path(&self) -> bool {
        self.name.contains(['/', '\\']) || self.name.to_lowercase().ends_with(".toml")
    }

    pub fn get(&self, key: &str) -> Option<&str> {
        self.params.iter().find(|(name, _)| name == key).map(|(_, value)| value.as_str())
    }

    /// The same spec with `key` set to `value`.
    #[must_use]
    pub fn with(mut self, key: &str, value: impl fmt::Display) -> Self {
        self.params.retain(|(name, _)| name != key);
        self.params.push((key.to_owned(), value.to_string()));
        self
    }
}

impl FromStr for Spec {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let text = text.trim();
        // A path may hold colons, so a file's parameters start after its extension.
        let path_end = text.find(".toml:").map(|at| at + 5).or(text.ends_with(".toml").then_some(text.len()));
        let (name, rest) = text.split_at(path_end.or(text.find(':')).unwrap_or(text.len()));
        let mut spec = Self::named(name.trim());
        if spec.name.is_empty() {
            return Err(Error::usage(format_args!("`{text}` has no name; write name or name:key=value")));
        }
        for part in rest.split(':').skip(1) {
            let pair = part.split_once('=').map(|(key, value)| (key.trim(), value.trim()));
            let Some((key, value)) = pair.filter(|(key, value)| !key.is_empty() && !value.is_empty()) else {
                return Err(Error::usage(format_args!("`{part}` in `{text}` is not key=value")));
            };
            let key = key.to_lowercase();
            if spec.get(&key).is_some() {
                return Err(Error::usage(format_args!("`{key}` is given twice in `{text}`")));
            }
            spec.params.push((key, value.to_owned()));
        }
        Ok(spec)
    }
}

impl fmt::Display for Spec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)?;
        self.params.iter().try_for_each(|(key, value)| write!(f, ":{key}={value}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_path_may_hold_colons() {
        let spec: Spec = r"C:\drives\a.toml:rpm=7200".parse().unwrap();
        assert_eq!((spec.name.as_str(), spec.get("rpm")), (r"C:\drives\a.toml", Some("7200")));
    }

    #[test]
    fn malformed_specs_are_refused() {
        for text in ["", ":a=1", "ra:8", "ra:", "ra:degree=", "ra:degree=1:degree=2"] {
            assert!(text.parse::<Spec>().is_err(), "{text}");
        }
    }
}
