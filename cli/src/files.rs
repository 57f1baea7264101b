//! File operations that are safe to repeat, to interrupt, and to run twice at once.

use std::ffi::CString;
use std::fs::{self, File, Permissions};
use std::io::{self, ErrorKind::WouldBlock, Write};
use std::os::fd::AsRawFd;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::time::{Duration, Instant};
use std::{env, mem, path, ptr, thread};

use tempfile::{Builder, TempDir};

use crate::notices::notice;
use crate::{Error, Result};

/// Gives `path` these contents in one step, creating its folder. An existing file keeps its
/// permissions, and a symbolic link stays one.
pub fn write(path: &Path, contents: impl AsRef<[u8]>) -> Result<()> {
    let contents: &[u8] = contents.as_ref();
    if fs::read(path).is_ok_and(|existing| existing == contents) {
        return Ok(());
    }
    let real: PathBuf = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let fill = |draft: &Path| {
        let mut file: File = File::create_new(draft)?;
        if let Ok(existing) = fs::metadata(&real) {
            file.set_permissions(existing.permissions())?;
        }
        file.write_all(contents)?;
        file.sync_all()
    };
    replace(&real, fill).map_err(Error::io("write", path))
}

/// Writes a program of our own, in a temporary folder.
pub fn write_script(path: &Path, text: &str) -> Result<()> {
    let fill = |draft: &Path| {
        fs::write(draft, text)?;
        fs::set_permissions(draft, Permissions::from_mode(0o700))
    };
    replace(path, fill).map_err(Error::io("write", path))
}

/// Makes `path` a copy of `from` in one step, creating its folder. It may be a running program.
pub fn copy(from: &Path, path: &Path) -> Result<()> {
    replace(path, |draft| fs::copy(from, draft).map(drop)).map_err(Error::io("write", path))
}

/// Makes `path` a symbolic link to `target` in one step, creating its folder.
pub fn link(path: &Path, target: &Path) -> Result<()> {
    if fs::read_link(path).is_ok_and(|existing| existing == target) {
        return Ok(());
    }
    replace(path, |draft| symlink(target, draft)).map_err(Error::io("link", path))
}

fn replace(path: &Path, create: impl Fn(&Path) -> io::Result<()>) -> io::Result<()> {
    let folder: &Path = path.parent().unwrap_or(path);
    fs::create_dir_all(folder)?;
    let _whole = Uninterrupted::new();
    let draft = Builder::new()
        .prefix(".rask-atomics-")
        .make_in(folder, |draft| {
            create(draft).inspect_err(|_| drop(fs::remove_file(draft)))
        })?;
    Ok(draft.persist(path)?)
}

/// Holds signals back while it lives, so that none finds a draft in the user's folder.
struct Uninterrupted(libc::sigset_t);

impl Uninterrupted {
    fn new() -> Self {
        // SAFETY: zeroed sets are valid.
        unsafe {
            let (mut all, mut before): (libc::sigset_t, libc::sigset_t) = mem::zeroed();
            libc::sigfillset(&mut all);
            libc::pthread_sigmask(libc::SIG_BLOCK, &all, &mut before);
            Self(before)
        }
    }
}

impl Drop for Uninterrupted {
    fn drop(&mut self) {
        // SAFETY: this puts back the mask that was there.
        unsafe { libc::pthread_sigmask(libc::SIG_SETMASK, &self.0, ptr::null_mut()) };
    }
}

/// What `path` is. If there is no such thing, `cure` says what to give instead.
pub fn find(path: &Path, cure: &str) -> Result<fs::Metadata> {
    path.metadata().map_err(|error| match error.kind() {
        io::ErrorKind::NotFound => {
            Error::new(format!("no such file or folder: {}", path.display())).cure(cure)
        }
        _ => Error::io("read", path)(error),
    })
}

/// Whether its mode and its file system let `file` be executed.
pub fn may_run(file: &Path) -> bool {
    let path = CString::new(file.as_os_str().as_encoded_bytes());
    // SAFETY: the path is a C string.
    path.is_ok_and(|path| unsafe { libc::access(path.as_ptr(), libc::X_OK) } == 0)
}

/// The entries of `folder`, in order.
pub fn list(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = fs::read_dir(folder).and_then(|all| all.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> = entries.map_err(Error::io("list", folder))?;
    paths.sort();
    Ok(paths)
}

/// A source file's text, for looking at only: bytes that are not UTF-8 are replaced.
pub fn read_lossy(path: &Path) -> Result<String> {
    let bytes: Vec<u8> = fs::read(path).map_err(Error::io("read", path))?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

/// The folder for temporary files, as an absolute path.
pub fn temp_dir() -> PathBuf {
    path::absolute(env::temp_dir()).unwrap_or_else(|_| "/tmp".into())
}

/// The right to work in a folder, until this is dropped or the process ends in any way.
pub struct Turn {
    _locked: File,
}

impl Turn {
    /// `work` is what the holder of the turn does, for a user who has to wait for it.
    pub fn wait(folder: &Path, work: &str) -> Result<Self> {
        let file: File = File::open(folder).map_err(Error::io("open", folder))?;
        // SAFETY: the descriptor is open. A file system without locks only loses the turns.
        let lock = |flags| unsafe { libc::flock(file.as_raw_fd(), libc::LOCK_EX | flags) };
        let started = Instant::now();
        while lock(libc::LOCK_NB) != 0 && io::Error::last_os_error().kind() == WouldBlock {
            if started.elapsed() > Duration::from_millis(500) {
                notice(&format!(
                    "waiting for another rask-atomics, which is {work}"
                ));
                lock(0);
            } else {
                thread::sleep(Duration::from_millis(5));
            }
        }
        Ok(Self { _locked: file })
    }
}

/// How the names of this process's temporary folders start.
pub fn scratch_prefix() -> &'static str {
    static PREFIX: LazyLock<String> =
        LazyLock::new(|| format!("rask-atomics-{:012x}-", fastrand::u64(..1 << 48)));
    &PREFIX
}

/// Removes the temporary folders that have `prefix`.
pub fn remove_scratch(prefix: &str) {
    let is_ours = |folder: &PathBuf| {
        let name: Option<&str> = folder.file_name().and_then(|name| name.to_str());
        name.is_some_and(|name| name.starts_with(prefix))
    };
    for folder in list(&temp_dir()).into_iter().flatten().filter(is_ours) {
        // A compiler that is dying of the same signal may still write there.
        for _ in (0..20).take_while(|_| fs::remove_dir_all(&folder).is_err() && folder.exists()) {
            thread::sleep(Duration::from_millis(10));
        }
    }
}

/// A private temporary folder, removed on drop. Its path has no link in it.
pub fn scratch() -> Result<TempDir> {
    let home: PathBuf = temp_dir();
    let mut builder = Builder::new();
    builder
        .prefix(scratch_prefix())
        .permissions(Permissions::from_mode(0o700));
    let created = home
        .canonicalize()
        .and_then(|home| builder.tempdir_in(home));
    created.map_err(|error| {
        Error::io("create", &home.join("rask-atomics-*"))(error)
            .cure("set TMPDIR to a folder that you can write to")
    })
}
