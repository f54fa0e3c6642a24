//! An axis value that alters what other settings name, wherever they do.

/// Turns `from` into `to`, and `from:a=1` into `to:a=1`. If `from` is a key, its value becomes `to`.
#[derive(Clone, Debug)]
pub(super) struct Swap {
    pub from: String,
    pub to: String,
    pub place: String,
}

impl Swap {
    /// `None` if it is about something else.
    pub fn of(&self, key: &str, value: &str) -> Option<String> {
        if key == self.from {
            return Some(self.to.clone());
        }
        let parameters =
            value.strip_prefix(&self.from).filter(|rest| rest.is_empty() || rest.starts_with(':'))?;
        Some(format!("{}{parameters}", self.to))
    }
}
