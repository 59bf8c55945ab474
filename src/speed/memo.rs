//! Keeps the last result of a formula, since most lines give it the same values as the one before.

#[derive(Clone, Copy, Debug)]
pub struct Memo<K, V>(Option<(K, V)>);

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self(None)
    }
}

impl<K: PartialEq, V: Copy> Memo<K, V> {
    /// What `formula` gives, which must depend on nothing but `key`.
    #[inline(always)]
    pub fn get(&mut self, key: K, formula: impl FnOnce() -> V) -> V {
        match &self.0 {
            Some((last, value)) if *last == key => *value,
            _ => self.0.insert((key, formula())).1,
        }
    }
}
