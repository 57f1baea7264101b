//! The language server. It stands between an editor and Rask's own server.
//!
//! | What | Comes from |
//! |---|---|
//! | Diagnostics | What `check` finds in the editor's texts. Those of Rask's server are dropped |
//! | Hover, definition, completion | The front end for statics and our types, and else Rask's server |
//! | Formatting | What `fmt` does |
//! | All the rest | Rask's server, which is shown masked texts |

mod answers;
mod checker;
mod documents;
mod protocol;
mod server;
mod upstream;

pub use server::serve;
