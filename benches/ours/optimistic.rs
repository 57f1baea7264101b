//! Rows for the three optimistic types.

use std::hint::black_box;
use std::sync::{Mutex, RwLock};
use std::time::Duration;

use rask_std_sync::cells::VersionedCells;
use rask_std_sync::latch::{Boxed, Inline, Latch};
use rask_std_sync::publication::{Publisher, Reader};

use rask_atomics_benches::harness::{Must, Padded, Row, Subject, drive};

/// Each of the two readers also writes, once in this many operations.
const RARELY: u64 = 10_000;
/// Entries in each of the three structures.
const KEYS: u64 = 16;

/// A map from the keys below [`KEYS`].
trait Map: Sync {
    fn new() -> Self;
    /// Something computed from the key's value.
    fn get(&self, key: u64) -> Option<u64>;
    fn overwrite(&self, key: u64);
}

/// Two threads look up every key in turn, and rarely overwrite one.
fn lookups<M: Map>(name: &'static str) -> Subject {
    Subject::new(name, |time: Duration| {
        let map: Padded<M> = Padded(M::new());
        let map: &M = black_box(&map);
        drive(2, time, |thread: usize| {
            let mut turn: u64 = thread as u64 * RARELY / 2;
            move || {
                turn += 1;
                if turn.is_multiple_of(RARELY) {
                    map.overwrite(turn / RARELY % KEYS);
                }
                black_box(map.get(turn * 7 % KEYS).expect("every key is there"));
            }
        })
    })
}

/// A sorted array in which every other cell is a gap.
impl Map for VersionedCells<[u64; 2]> {
    fn new() -> Self {
        let cells: Self = Self::new(2 * KEYS as usize);
        for key in 0..KEYS {
            cells.insert(2 * key as usize, [key, 0]).unwrap();
        }
        cells
    }

    #[inline]
    fn get(&self, key: u64) -> Option<u64> {
        Some(self.search_by(|pair| pair[0].cmp(&key)).ok()?[1])
    }

    fn overwrite(&self, key: u64) {
        let cell: usize = 2 * key as usize;
        while Self::get(self, cell)
            .unwrap()
            .update(|pair| pair[1] += 1)
            .is_err()
        {}
    }
}

impl Map for RwLock<Vec<Option<[u64; 2]>>> {
    fn new() -> Self {
        Self::new((0..KEYS).flat_map(|key| [Some([key, 0]), None]).collect())
    }

    #[inline]
    fn get(&self, key: u64) -> Option<u64> {
        let cells = self.read().unwrap();
        let (mut low, mut high) = (0, cells.len());
        while low < high {
            let middle: usize = low + (high - low) / 2;
            match (middle..high).find_map(|index| Some((index, cells[index]?))) {
                Some((_, pair)) if pair[0] == key => return Some(pair[1]),
                Some((index, pair)) if pair[0] < key => low = index + 1,
                _ => high = middle,
            }
        }
        None
    }

    fn overwrite(&self, key: u64) {
        self.write().unwrap()[2 * key as usize].as_mut().unwrap()[1] += 1;
    }
}

/// A list of versions, searched from the newest, and pruned after each write.
struct Published(Reader<u64, u64>, Padded<Mutex<Publisher<u64, u64>>>);

impl Map for Published {
    fn new() -> Self {
        let mut publisher: Publisher<u64, u64> = Publisher::new();
        (0..KEYS).for_each(|key| _ = publisher.insert(key, 0));
        Self(publisher.reader(), Padded(Mutex::new(publisher)))
    }

    #[inline]
    fn get(&self, key: u64) -> Option<u64> {
        self.0.snapshot().get(&key).copied()
    }

    fn overwrite(&self, key: u64) {
        let mut publisher = self.1.lock().unwrap();
        let version: u64 = publisher.insert(key, 1);
        publisher.prune(version).unwrap();
    }
}

/// Version, key and value, oldest first. Under a lock they can lie side by side, so they do.
impl Map for RwLock<Vec<(u64, u64, u64)>> {
    fn new() -> Self {
        Self::new((0..KEYS).map(|key| (key + 1, key, 0)).collect())
    }

    #[inline]
    fn get(&self, key: u64) -> Option<u64> {
        Some(self.read().unwrap().iter().rfind(|node| node.1 == key)?.2)
    }

    fn overwrite(&self, key: u64) {
        let mut nodes = self.write().unwrap();
        let version: u64 = nodes.last().unwrap().0 + 1;
        nodes.retain(|node| node.1 != key);
        nodes.push((version, key, 1));
    }
}

/// The binary search of both leaves.
#[inline]
fn position<E>(
    len: usize,
    key: u64,
    key_at: impl Fn(usize) -> Result<u64, E>,
) -> Result<Option<usize>, E> {
    let (mut low, mut high) = (0, len);
    while low < high {
        let middle: usize = low + (high - low) / 2;
        match key_at(middle)? {
            found if found == key => return Ok(Some(middle)),
            found if found < key => low = middle + 1,
            _ => high = middle,
        }
    }
    Ok(None)
}

type Leaf<Len, Key, Value> = (Len, [Key; KEYS as usize], [Value; KEYS as usize]);

/// A sorted leaf with `String` values, of which a lookup takes the length.
impl Map for Latch<Leaf<Inline<usize>, Inline<u64>, Boxed<String>>> {
    fn new() -> Self {
        Self::new((
            Inline::new(KEYS as usize),
            std::array::from_fn(|key| Inline::new(key as u64)),
            std::array::from_fn(|key| Boxed::new(key.to_string())),
        ))
    }

    #[inline]
    fn get(&self, key: u64) -> Option<u64> {
        self.read(|leaf| {
            let len: usize = leaf.0.try_get(leaf)?;
            let Some(index) = position(len, key, |index| leaf.1[index].try_get(leaf))? else {
                return Ok(None);
            };
            Ok(leaf.2[index].try_get(leaf)?.map(|text| text.len() as u64))
        })
    }

    fn overwrite(&self, key: u64) {
        let text: String = key.to_string();
        self.write(|leaf| leaf.2[key as usize].set(leaf, text));
    }
}

impl Map for RwLock<Leaf<usize, u64, String>> {
    fn new() -> Self {
        Self::new((
            KEYS as usize,
            std::array::from_fn(|key| key as u64),
            std::array::from_fn(|key| key.to_string()),
        ))
    }

    #[inline]
    fn get(&self, key: u64) -> Option<u64> {
        let leaf = self.read().unwrap();
        let index: usize = position::<()>(leaf.0, key, |index| Ok(leaf.1[index])).ok()??;
        Some(leaf.2[index].len() as u64)
    }

    fn overwrite(&self, key: u64) {
        let text: String = key.to_string();
        self.write().unwrap().2[key as usize] = text;
    }
}

fn lookup_row<Ours: Map, Locked: Map>(work: &str) -> Row {
    Row::new(
        format!("{work}, 2 readers"),
        Must::Times(3.0),
        vec![lookups::<Ours>("ours"), lookups::<Locked>("std RwLock")],
    )
}

pub fn rows() -> Vec<Row> {
    vec![
        lookup_row::<VersionedCells<[u64; 2]>, RwLock<Vec<Option<[u64; 2]>>>>(
            "Versioned cells search",
        ),
        lookup_row::<Published, RwLock<Vec<(u64, u64, u64)>>>("Publication snapshot and get"),
        lookup_row::<
            Latch<Leaf<Inline<usize>, Inline<u64>, Boxed<String>>>,
            RwLock<Leaf<usize, u64, String>>,
        >("Latch leaf search"),
    ]
}
