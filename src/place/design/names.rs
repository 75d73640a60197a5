//! Many short names in one buffer.

use std::borrow::Cow;

use crate::Result;
use crate::runtime::memory;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Names {
    text: String,
    ends: Vec<usize>,
    /// The names came from a file in a legacy encoding, and are written back in it.
    pub legacy: bool,
}

impl Names {
    pub fn of(names: &[&str]) -> Result<Self> {
        let mut stored = Self::default();
        names.iter().try_for_each(|name| stored.push(name))?;
        Ok(stored)
    }

    /// The name at `index`, or else `prefix` and the index.
    pub fn get_or_numbered(&self, prefix: char, index: usize) -> Cow<'_, str> {
        let name = self.get(index).filter(|name| !name.is_empty());
        name.map_or_else(|| format!("{prefix}{index}").into(), Cow::from)
    }

    pub fn push(&mut self, name: &str) -> Result<()> {
        memory::reserve_text(&mut self.text, name.len())?;
        self.text.push_str(name);
        memory::push(&mut self.ends, self.text.len())
    }

    pub fn count(&self) -> usize {
        self.ends.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        (0..self.count()).filter_map(|index| self.get(index))
    }

    pub fn get(&self, index: usize) -> Option<&str> {
        let end = *self.ends.get(index)?;
        Some(&self.text[index.checked_sub(1).map_or(0, |before| self.ends[before])..end])
    }
}
