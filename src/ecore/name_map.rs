//! A map from names that is quick for short ones. The loader asks it about each attribute of a file.

use rustc_hash::FxHashMap;

/// The length of a name and its first and last bytes, which for up to 16 are all of it.
type ShortName = (usize, u64, u64);

#[derive(Clone, Debug)]
pub struct NameMap<V> {
    short: FxHashMap<ShortName, V>,
    long: FxHashMap<Box<str>, V>,
}

#[inline]
fn short_name(name: &str) -> Option<ShortName> {
    let bytes = name.as_bytes();
    let (first, last) = match bytes.len() {
        0 => (0, 0),
        length @ 1..4 => (u64::from(bytes[0]) << 8 | u64::from(bytes[length / 2]), u64::from(bytes[length - 1])),
        4..8 => (u32::from_le_bytes(*bytes.first_chunk()?).into(), u32::from_le_bytes(*bytes.last_chunk()?).into()),
        8..=16 => (u64::from_le_bytes(*bytes.first_chunk()?), u64::from_le_bytes(*bytes.last_chunk()?)),
        _ => return None,
    };
    Some((bytes.len(), first, last))
}

impl<V> Default for NameMap<V> {
    fn default() -> Self {
        Self { short: FxHashMap::default(), long: FxHashMap::default() }
    }
}

impl<V> NameMap<V> {
    #[inline]
    pub fn get(&self, name: &str) -> Option<&V> {
        short_name(name).map_or_else(|| self.long.get(name), |short| self.short.get(&short))
    }

    pub fn insert(&mut self, name: &str, value: V) {
        match short_name(name) {
            Some(short) => self.short.insert(short, value),
            None => self.long.insert(name.into(), value),
        };
    }
}

#[test]
fn names_that_differ_in_any_one_byte_are_kept_apart() {
    let name = |length: usize, odd: usize| (0..length).map(|at| if at == odd { 'b' } else { 'a' }).collect::<String>();
    let all = || (0..20).flat_map(|length| (0..=length).map(move |odd| (length, odd)));
    let mut map = NameMap::default();
    all().for_each(|(length, odd)| map.insert(&name(length, odd), (length, odd)));
    assert!(all().all(|(length, odd)| map.get(&name(length, odd)) == Some(&(length, odd))));
}
