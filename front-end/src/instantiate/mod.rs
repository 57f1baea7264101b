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
    let mut forced: [HashSet<Def>; 2] = Default::default();
    // Only a copy shows what else must be copied, such as a generic struct that is its payload.
    loop {
        let templates: [HashSet<Def>; 2] = forced.each_ref().map(|forced| survey.templates(forced));
        let plan = Plan::new(types, target, options, templates, naming::rename(types));
        let (plan, more): (Plan<'a>, [Vec<Def>; 2]) = Worklist::run(plan, &survey);
        if more.iter().all(Vec::is_empty) {
            return plan;
        }
        forced
            .iter_mut()
            .zip(more)
            .for_each(|(forced, more)| forced.extend(more));
    }
}
