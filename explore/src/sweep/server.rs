//! One process of the program, which forks for each run.

use std::ffi::{CStr, OsStr, OsString};
use std::fs::File;
use std::io::{self, BufReader, Read, Seek, Write};
use std::os::fd::{AsRawFd, FromRawFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::FileExt;
use std::os::unix::net::UnixStream;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::PathBuf;
use std::prelude::rust_2024::*;
use std::process::{self, Child, Command, ExitStatus};
use std::sync::Mutex;
use std::{format, vec};

use crate::protocol::{Account, End, Reply, Request, SERVE, Wire};

/// A program that was linked with the explorer's object.
pub struct Program {
    /// Its executable, which may have been deleted.
    pub file: File,
    /// What it sees as its own name.
    pub name: OsString,
    /// The rest of its arguments.
    pub arguments: Vec<OsString>,
}

/// A path by which other processes can open `file`.
pub fn path_of(file: &File) -> PathBuf {
    format!("/proc/{}/fd/{}", process::id(), file.as_raw_fd()).into()
}

/// How a run ended.
pub struct Ending {
    /// The default one if the run gave none, as when it is killed.
    pub account: Account,
    pub status: ExitStatus,
    pub printed: Vec<u8>,
    pub log: Vec<u8>,
}

impl Ending {
    pub fn has_passed(&self) -> bool {
        self.status.success() && self.account.end == End::Exited
    }

    /// A field of the record that Rask prints at the end of a test.
    pub fn verdict(&self, field: &str) -> Option<String> {
        let record: serde_json::Value = serde_json::from_str(&self.split_record().1?).ok()?;
        Some(record[field].as_str()?.into())
    }

    /// What a test printed, and the record after it.
    pub fn split_record(&self) -> (String, Option<String>) {
        let mut printed: String = String::from_utf8_lossy(&self.printed).into();
        let start: Option<usize> = printed.rfind("{\"name\":\"");
        // Rask leaves a tab in a message as it is.
        let record = start.map(|start| printed.split_off(start).replace('\t', "\\t"));
        (printed, record)
    }

    /// Whether both failed in the same way, perhaps with other values.
    pub fn is_like(&self, other: &Self) -> bool {
        let gist = |ending: &Self| {
            let log = || String::from_utf8_lossy(&ending.log).into();
            let message: String = ending.verdict("error").unwrap_or_else(log);
            let place: Option<String> = message.split(": ").next().map(String::from);
            (ending.status, ending.account.end, place)
        };
        gist(self) == gist(other)
    }
}

pub struct Server {
    child: Child,
    socket: BufReader<UnixStream>,
    printed: File,
    log: File,
}

impl Server {
    pub fn start(program: &Program) -> io::Result<Self> {
        let (ours, theirs): (UnixStream, UnixStream) = UnixStream::pair()?;
        let (printed, log): (File, File) = (in_memory(c"stdout")?, in_memory(c"stderr")?);
        let mut command = Command::new(path_of(&program.file));
        command.arg0(&program.name).args(&program.arguments);
        command.env(OsStr::from_bytes(SERVE.to_bytes()), "1");
        command.stdin(OwnedFd::from(theirs));
        command
            .stdout(printed.try_clone()?)
            .stderr(log.try_clone()?);
        // SAFETY: a system call is safe after a fork. Fixed addresses only make a replay more alike,
        // so it does not matter if that is refused.
        unsafe {
            command.pre_exec(|| {
                libc::personality(libc::ADDR_NO_RANDOMIZE as _);
                Ok(())
            });
        }
        Ok(Self {
            child: command.spawn()?,
            socket: BufReader::new(ours),
            printed,
            log,
        })
    }

    pub fn run(&mut self, request: &Request) -> io::Result<Ending> {
        let exchanged: io::Result<(Account, i32)> = self.exchange(request);
        let (printed, log): (Vec<u8>, Vec<u8>) = (drain(&self.printed)?, drain(&self.log)?);
        let (account, status): (Account, i32) = exchanged.map_err(|error| {
            let said = String::from_utf8_lossy(&log);
            io::Error::other(
                format!("the program stopped serving runs ({error})\n{said}").trim_end(),
            )
        })?;
        Ok(Ending {
            account,
            status: ExitStatus::from_raw(status),
            printed,
            log,
        })
    }

    fn exchange(&mut self, request: &Request) -> io::Result<(Account, i32)> {
        self.socket.get_ref().write_all(&request.framed())?;
        let mut account: Option<Account> = None;
        loop {
            let mut length = [0; 4];
            self.socket.read_exact(&mut length)?;
            let mut bytes: Vec<u8> = vec![0; u32::from_le_bytes(length) as usize];
            self.socket.read_exact(&mut bytes)?;
            let reply: Reply = Reply::take(&mut &bytes[..]).ok_or(io::ErrorKind::InvalidData)?;
            account = account.or(reply.account);
            if let Some(status) = reply.status {
                return Ok((account.unwrap_or_default(), status));
            } else if reply.wants_input {
                self.socket.get_ref().write_all(&input()?.framed())?;
            }
        }
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// The path of a copy of our standard input, which is read to its end when a run first wants it.
fn input() -> io::Result<String> {
    static COPY: Mutex<Option<File>> = Mutex::new(None);
    let mut copy = COPY.lock().map_err(|_| io::ErrorKind::Other)?;
    let file: &File = match &mut *copy {
        Some(file) => file,
        empty => {
            let mut file: File = in_memory(c"stdin")?;
            io::copy(&mut io::stdin(), &mut file)?;
            empty.insert(file)
        }
    };
    Ok(path_of(file).to_string_lossy().into())
}

fn in_memory(name: &CStr) -> io::Result<File> {
    // SAFETY: the name is a C string, and a descriptor that comes back is ours alone.
    unsafe {
        match libc::memfd_create(name.as_ptr(), libc::MFD_CLOEXEC) {
            -1 => Err(io::Error::last_os_error()),
            descriptor => Ok(File::from_raw_fd(descriptor)),
        }
    }
}

/// Empties a file whose position the server shares.
fn drain(mut file: &File) -> io::Result<Vec<u8>> {
    let mut bytes: Vec<u8> = vec![0; file.stream_position()? as usize];
    if !bytes.is_empty() {
        file.read_exact_at(&mut bytes, 0)?;
        file.rewind()?;
    }
    Ok(bytes)
}
