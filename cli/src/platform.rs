//! What it takes to link a program for one target.

use std::borrow::Cow;
use std::env;

use crate::compiler::{C, Compiler};
use crate::{ARCHIVE, Result};

pub struct Platform {
    pub arch: &'static str,
    pub cc: Compiler,
    /// Our static library.
    pub library: Cow<'static, [u8]>,
}

impl Platform {
    pub fn host() -> Result<Self> {
        Ok(Self {
            arch: env::consts::ARCH,
            cc: Compiler::find(&C)?,
            library: ARCHIVE.into(),
        })
    }
}
