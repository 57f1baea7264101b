//! A program's errors and warnings, for an editor.

use std::io;
use std::path::Path;

use rask_atomics_front_end::{self as front_end};
use rask_compiler_hooks::report::{self, Message};

use super::{Options, Session, installation};
use crate::Result;
use crate::project::{GENERATED, Program};

/// What `check` finds, except that no build script is run. Rask is not asked if there is none, or if
/// it would miss the sources that a script has yet to write.
pub fn messages(program: Program) -> Result<Vec<Message>> {
    let (sources, options) = (program.read(Path::to_owned)?, Options::new(None)?);
    let root = program.packages.first();
    let writes: bool = root
        .and_then(|root| root.manifest.as_ref())
        .is_some_and(|m| m.writes_sources);
    if installation::compiler().is_err() || writes && !program.home().join(GENERATED).is_dir() {
        let mut ask = |_: &[front_end::File]| Err(io::ErrorKind::Unsupported.into());
        return Ok(
            match front_end::translate(&sources, &options.target, &mut ask) {
                Ok(translation) => translation.warnings().to_vec(),
                Err(front_end::Error::Refused(refusals)) => refusals.messages().to_vec(),
                Err(front_end::Error::Ask(_)) => Vec::new(),
            },
        );
    }
    let mut session = Session::of(program, options)?;
    Ok(match session.translate_from(sources)? {
        Ok(translation) => {
            let printed: String = translation.explain_json(&session.diagnose(true)?.printed);
            [translation.warnings(), &report::from_json(&printed)].concat()
        }
        Err(refusals) => refusals.messages().to_vec(),
    })
}
