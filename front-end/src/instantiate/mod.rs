//! Types to a plan: one plain type for each payload, one copy of each generic item for each set of
//! arguments that needs one, and the name that each has in the output.
//!
//! Generic code that has nothing to do with us stays generic, for Rask to compile.

mod globals;
mod layout;
mod naming;
mod payload;
mod plan;
mod templates;
mod worklist;

pub use globals::Global;
pub use layout::{Layout, Memory, is_c_struct, is_in_place};
pub use naming::camel_case;
pub use payload::{is_flat, is_word_array, judge};
pub use plan::{Instance, Kept, Piece, Plan};

use std::collections::HashSet;

use rask_compiler_hooks::Target;

use crate::infer::Types;
use crate::program::Options;
use crate::resolve::Def;
use templates::Survey;
use worklist::Worklist;

pub fn instantiate<'a>(types: &'a Types<'a>, target: &'a Target, options: &'a Options) -> Plan<'a> {
    let survey = Survey::new(types);
    let mut forced: HashSet<Def> = HashSet::new();
    // Only a copy shows what else must be copied, such as a generic struct that is its payload.
    loop {
        let plan = Plan::new(
            types,
            target,
            options,
            survey.templates(&forced),
            naming::rename(types),
        );
        let (plan, more): (Plan<'a>, Vec<Def>) = Worklist::run(plan, &survey);
        if more.is_empty() {
            return plan;
        }
        forced.extend(more);
    }
}
