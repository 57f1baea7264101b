//! From Rask's ordering tags to ordering types.
//!
//! Each macro binds the ordering that a tag names and evaluates an expression with it. A tag that
//! is unknown, or invalid for the operation, gives `SeqCst`.

pub const RELAXED: i64 = 3;
pub const ACQUIRE: i64 = 4;
pub const RELEASE: i64 = 5;
pub const ACQ_REL: i64 = 6;
pub const SEQ_CST: i64 = 7;

/// `with_ordering!(load: tag, |order| cell.load(order))`, and likewise `store`, `fence`, `update`.
macro_rules! with_ordering {
    (load: $($rest:tt)*) => {
        with_ordering!([RELAXED Relaxed, ACQUIRE Acquire] $($rest)*)
    };
    (store: $($rest:tt)*) => {
        with_ordering!([RELAXED Relaxed, RELEASE Release] $($rest)*)
    };
    (fence: $($rest:tt)*) => {
        with_ordering!([ACQUIRE Acquire, RELEASE Release, ACQ_REL AcqRel] $($rest)*)
    };
    (update: $($rest:tt)*) => {
        with_ordering!(
            [RELAXED Relaxed, ACQUIRE Acquire, RELEASE Release, ACQ_REL AcqRel] $($rest)*
        )
    };
    ([$($valid:ident $ordering:ident),*] $tag:expr, |$order:ident| $body:expr) => {
        match $tag {
            $($crate::stock::ordering::$valid => {
                let $order = rask_atomics::$ordering;
                $body
            })*
            _ => {
                let $order = rask_atomics::SeqCst;
                $body
            }
        }
    };
}

/// The same for a compare-exchange's pair of tags. Any invalid pair gives `SeqCst` for both.
macro_rules! with_orderings {
    ($tags:expr, |$success:ident, $failure:ident| $body:expr) => {
        with_orderings!($tags, $success, $failure, $body;
            RELAXED Relaxed RELAXED Relaxed,
            ACQUIRE Acquire RELAXED Relaxed, ACQUIRE Acquire ACQUIRE Acquire,
            RELEASE Release RELAXED Relaxed, RELEASE Release ACQUIRE Acquire,
            ACQ_REL AcqRel RELAXED Relaxed, ACQ_REL AcqRel ACQUIRE Acquire,
            SEQ_CST SeqCst RELAXED Relaxed, SEQ_CST SeqCst ACQUIRE Acquire)
    };
    ($tags:expr, $success:ident, $failure:ident, $body:expr;
     $($success_tag:ident $on_success:ident $failure_tag:ident $on_failure:ident),*) => {
        match $tags {
            $(($crate::stock::ordering::$success_tag, $crate::stock::ordering::$failure_tag) => {
                let ($success, $failure) = (rask_atomics::$on_success, rask_atomics::$on_failure);
                $body
            })*
            _ => {
                let ($success, $failure) = (rask_atomics::SeqCst, rask_atomics::SeqCst);
                $body
            }
        }
    };
}

pub(super) use {with_ordering, with_orderings};

#[cfg(test)]
mod tests {
    fn name<T>(_: T) -> &'static str {
        core::any::type_name::<T>().rsplit("::").next().unwrap()
    }

    const NAMES: [&str; 5] = ["Relaxed", "Acquire", "Release", "AcqRel", "SeqCst"];

    fn expected(tag: i64, valid: &[i64]) -> &'static str {
        match valid.contains(&tag) {
            true => NAMES[tag as usize - 3],
            false => "SeqCst",
        }
    }

    #[test]
    fn a_valid_tag_gives_its_ordering_and_any_other_gives_seq_cst() {
        for tag in (-1..10).chain([i64::MIN, i64::MAX, (1 << 32) + 3]) {
            let load = with_ordering!(load: tag, |order| name(order));
            let store = with_ordering!(store: tag, |order| name(order));
            let fence = with_ordering!(fence: tag, |order| name(order));
            let update = with_ordering!(update: tag, |order| name(order));
            assert_eq!(load, expected(tag, &[3, 4]));
            assert_eq!(store, expected(tag, &[3, 5]));
            assert_eq!(fence, expected(tag, &[4, 5, 6]));
            assert_eq!(update, expected(tag, &[3, 4, 5, 6]));
        }
    }

    #[test]
    fn an_invalid_pair_of_tags_gives_seq_cst_twice() {
        for success in 0..9 {
            for failure in 0..9 {
                let pair = with_orderings!((success, failure), |s, f| [name(s), name(f)]);
                let right = match (success, failure) {
                    (3, 3) | (4..=7, 3 | 4) => [success, failure].map(|t| NAMES[t as usize - 3]),
                    _ => ["SeqCst"; 2],
                };
                assert_eq!(pair, right, "tags {success} and {failure}");
            }
        }
    }
}
