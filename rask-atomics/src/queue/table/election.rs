//! Agreeing on one table, when threads that found none have each made one.
//!
//! A table is mapped in one step and signed in the next, and between them it looks like a stranger's
//! memory. So there may be several. No thread waits for another here: that one may be the thread
//! that a signal has interrupted, or be lost in a `fork`.

use crate::{AtomicU32, Relaxed, SeqCst, fence};

const CANDIDATE: u32 = 0;
const CHOSEN: u32 = 1;
const REJECTED: u32 = 2;

/// The number of the table that every thread gets, or `None` if there is no table yet.
///
/// `vote` gives a word that starts as 0 for each of the `places` that has a signed table now.
pub(super) fn elect<'a>(
    places: usize,
    vote: &dyn Fn(usize) -> Option<&'a AtomicU32>,
) -> Option<usize> {
    let standing = || {
        let signed = (0..places).filter_map(|number| Some((number, vote(number)?)));
        signed.filter(|(_, vote)| vote.load(Relaxed) != REJECTED)
    };
    let decide = |vote: &AtomicU32, how: u32| {
        let first = vote.compare_exchange(CANDIDATE, how, Relaxed, Relaxed);
        first.err().unwrap_or(how)
    };
    loop {
        let (number, vote) = standing().next()?;
        if vote.load(Relaxed) == CHOSEN {
            return Some(number);
        }
        // SeqCst: pairs with this fence in a thread that backs another table. At least one of the two
        // sees the other's, and then rejects either that or its own.
        fence(SeqCst);
        let unopposed: bool = standing().all(|(other, theirs)| {
            other == number || other > number && decide(theirs, REJECTED) == REJECTED
        });
        if decide(vote, if unopposed { CHOSEN } else { REJECTED }) == CHOSEN {
            return Some(number);
        }
    }
}

#[cfg(all(test, loom))]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::AtomicBool;

    #[test]
    fn threads_that_each_make_a_table_agree_on_one() {
        loom::model(|| {
            let places = Arc::new([(); 2].map(|()| (AtomicBool::new(false), AtomicU32::new(0))));
            let run = move |own: usize| {
                places[own].0.store(true, Relaxed);
                elect(2, &|n| places[n].0.load(Relaxed).then_some(&places[n].1))
            };
            let theirs = run.clone();
            let other = loom::thread::spawn(move || theirs(0));
            // One whose table was rejected may not see the other yet, and would look again.
            let (mine, other) = (run(1), other.join().unwrap());
            let last = run(1);
            assert!(last.is_some() && mine.or(last) == last && other.or(last) == last);
        });
    }
}
